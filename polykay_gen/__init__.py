"""Exact generalized polykays for crossed and nested designs.

The names in ``__all__`` are the public interface. Submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from polykay_gen._version import __version__
from polykay_gen.errors import InputError, PolykayWarning

if TYPE_CHECKING:
    from polykay_gen.compiler import generate, load
    from polykay_gen.components.entry import estimate
    from polykay_gen.evaluation.entry import evaluate
    from polykay_gen.language.expressions import polykay, product, show
    from polykay_gen.matrices.entry import design_matrices
    from polykay_gen.ratio.entry import variance_ratio
    from polykay_gen.studies.gauge.entry import gauge
    from polykay_gen.studies.reliability.entry import reliability

__all__ = [
    "InputError",
    "PolykayWarning",
    "__version__",
    "design_matrices",
    "estimate",
    "evaluate",
    "gauge",
    "generate",
    "load",
    "polykay",
    "product",
    "reliability",
    "show",
    "variance_ratio",
]

# Imported on first use, so that `polykay-gen --help` does not wait for pandas or SciPy.
_HOMES = {
    "design_matrices": "matrices.entry",
    "estimate": "components.entry",
    "evaluate": "evaluation.entry",
    "gauge": "studies.gauge.entry",
    "generate": "compiler",
    "load": "compiler",
    "polykay": "language.expressions",
    "product": "language.expressions",
    "reliability": "studies.reliability.entry",
    "show": "language.expressions",
    "variance_ratio": "ratio.entry",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
