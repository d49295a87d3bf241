"""How the files are written. The request says what they hold."""

from collections.abc import Collection
from dataclasses import dataclass

from polykay_gen.errors import InputError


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
    float32: bool = False
    """Python that keeps 32-bit data in 32 bits."""

    def arguments(self, target: str) -> list[str]:
        """The options that apply to this format, as they are typed."""
        arguments = []
        if self.bare and target in ("python", "c"):
            arguments.append("--bare")
        if self.float32 and target == "python":
            arguments.append("--float32")
        if target == "latex":
            if self.fragments:
                arguments.append("--fragments")
            if self.basis != Options.basis:
                arguments += ["--in", self.basis]
            if self.symbols:
                arguments += ["--symbols", ",".join(self.symbols)]
        return arguments

    def check(self, formats: Collection[str]) -> None:
        """Refuse an option that applies to none of the chosen formats."""
        if "latex" not in formats and (unused := self.arguments("latex")):
            raise InputError(f"{unused[0]} applies to LaTeX. Add --format latex, or leave it out.")
        if self.bare and {"python", "c", "r"}.isdisjoint(formats):
            raise InputError(
                "--bare applies to code. Add --format python, c or r, or leave it out."
            )
        if self.float32 and "python" not in formats:
            raise InputError("--float32 applies to Python. Add --format python, or leave it out.")
