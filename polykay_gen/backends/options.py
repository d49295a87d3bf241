"""How the files are written. What they hold is the request's business."""

from collections.abc import Iterable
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

    def arguments(self, target: str) -> list[str]:
        """The options that bear on this format, as they are typed."""
        if target != "latex":
            return ["--bare"] * (self.bare and target in ("python", "c"))
        return (
            ["--fragments"] * self.fragments
            + ["--in", self.basis] * (self.basis != Options.basis)
            + ["--symbols", ",".join(self.symbols)] * bool(self.symbols)
        )


def split_symbols(symbols: str | Iterable[str] | None) -> tuple[str, ...]:
    """
    >>> split_symbols("a, b,r"), split_symbols(["a"]), split_symbols("")
    (('a', 'b', 'r'), ('a',), ())
    """
    if not symbols:
        return ()
    parts = symbols.split(",") if isinstance(symbols, str) else symbols
    return tuple(str(part).strip() for part in parts)
