"""How the files are written. What they hold is the request's business."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    bare: bool = False
    """Code with only the sums, the formulas and the variance components."""
    fragments: bool = False
    """Also a LaTeX file for each table."""
    basis: str = "effects"
    """What LaTeX writes a polykay in: effects or sums."""
    symbols: tuple[str, ...] = ()
    """LaTeX's names for the level counts, one for each factor."""
