"""`polykay-gen design`: the matrix of each effect in a linear model."""

import re
from collections.abc import Sequence
from typing import Any

import click

from polykay_gen.cli.options import force_option
from polykay_gen.cli.output import announce_written, echo, write
from polykay_gen.cli.reading import reading_options
from polykay_gen.errors import InputError


@click.command()
@click.argument("file", required=False)
@click.option("--structure", required=True, metavar="S", help='Such as "A x B" or "A / B".')
@click.option(
    "--levels",
    multiple=True,
    metavar="[F=]N,...",
    help="Every factor's number of levels (2,3), or one factor's (A=2). A nested factor may have "
    "one for each parent (B=3,1).",
)
@click.option(
    "--counts",
    metavar="N,...",
    help="Observations in each cell, the last factor changing fastest, or one number for all.",
)
@click.option("--response", metavar="COLUMN", help="Leave out the rows that lack this value.")
@click.option("--keep-empty", is_flag=True, help="Keep the columns with no observation.")
@click.option("--sort-rows", is_flag=True, help="Order the rows by cell, not as in FILE.")
@click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice(["mtx", "csv", "python", "c", "latex", "html"]),
    help="Write files: the matrices, code that builds them, or the formulas. Repeatable. "
    "With only html, and no --out or --name, the report is printed instead.",
)
@click.option("--out", metavar="DIR", help="The files' folder.  [default: generated]")
@click.option("--name", metavar="NAME", help="The start of the files' and C functions' names.")
@force_option
@reading_options
def design(
    file: str | None,
    structure: str,
    levels: Sequence[str],
    counts: str | None,
    formats: Sequence[str],
    out: str | None,
    name: str | None,
    force: bool,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Give the design matrix of each effect.

    The cell counts come from FILE, which has a column for each factor, or from --levels and
    --counts. With neither, the formulas are symbolic.

    \b
      polykay-gen design --structure "A x B x C"
      polykay-gen design --structure "A x B" --levels 2,2 --counts 3,1,0,2
      polykay-gen design trial.csv --structure "rep / block" --format mtx
    """
    from polykay_gen.matrices.entry import design_matrices

    if not formats and (out is not None or name is not None):
        raise InputError("--out and --name are for files. Choose the files with --format.")
    matrices = design_matrices(
        structure,
        file,
        levels=_levels(levels),
        counts=None if counts is None else _numbers(counts, "--counts"),
        **options,
        **reading,
    )
    if set(formats) == {"html"} and out is None and name is None:
        return write(matrices.to_html())
    written = matrices.write(formats, out or "generated", name, force) if formats else []
    echo(str(matrices))
    announce_written(*written)


def _levels(given: Sequence[str]) -> dict[str, list[int]] | list[int] | None:
    pairs = [text.rpartition("=") for text in given]
    if not any(sign for _, sign, _ in pairs):
        return [n for text in given for n in _numbers(text, "--levels")] or None
    named = {name: _numbers(numbers, "--levels") for name, _, numbers in pairs}
    if "" in named or len(named) < len(pairs):
        raise InputError(
            "Name each factor once, as in --levels A=2 --levels B=3, or none, as in --levels 2,3."
        )
    return named


def _numbers(text: str, option: str) -> list[int]:
    words = re.split(r"\s*,\s*|\s+", text.strip())
    for word in words:
        # No leading zeros, so that 1,000 is not taken for two numbers.
        if not re.fullmatch("0|[1-9][0-9]{0,17}", word):
            raise InputError(
                f"{option} takes whole numbers with commas between them, such as 2,3,1000, and "
                f"{word[:40]!r} is not one."
            )
    return list(map(int, words))
