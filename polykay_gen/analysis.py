"""The first release's pickles name modules of a package `analysis`. Nothing else imports this."""

import sys
from types import ModuleType

from polykay_gen.components.findings import Component, Factor, Matrices, Source
from polykay_gen.components.result import Estimate
from polykay_gen.ratio.findings import Study
from polykay_gen.ratio.result import VarianceRatio

_MODULES: dict[str, list[type]] = {
    "results": [Component, Estimate, Factor, Matrices, Source],
    "ratio_result": [Study, VarianceRatio],
}

for _name, _classes in _MODULES.items():
    _module = sys.modules[f"{__name__}.{_name}"] = ModuleType(f"{__name__}.{_name}")
    vars(_module).update({kind.__name__: kind for kind in _classes})
