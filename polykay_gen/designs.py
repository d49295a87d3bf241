"""The first release's pickles name modules of a package `designs`. Nothing else imports this."""

import sys
from types import ModuleType

from polykay_gen.matrices.formulas import Formulas
from polykay_gen.matrices.grid import Grid
from polykay_gen.matrices.model import Model
from polykay_gen.matrices.result import DesignMatrices
from polykay_gen.ratio.inference import Inference
from polykay_gen.ratio.linked import BlockDesign
from polykay_gen.ratio.reduction import Reduction
from polykay_gen.ratio.thompson import ClosedForm

_CLASSES = {
    "closed_forms.ClosedForm": ClosedForm,
    "inference.Inference": Inference,
    "kronecker.Formulas": Formulas,
    "layout.Layout": Grid,
    "linked.BlockDesign": BlockDesign,
    "mikos.DesignMatrices": DesignMatrices,
    "model.Model": Model,
    "reduction.Reduction": Reduction,
}

for _path, _kind in _CLASSES.items():
    _home, _, _name = f"{__name__}.{_path}".rpartition(".")
    sys.modules[_home] = ModuleType(_home)
    setattr(sys.modules[_home], _name, _kind)
