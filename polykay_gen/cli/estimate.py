"""`polykay-gen estimate`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from polykay_gen.cli.reading import reading_options
from polykay_gen.cli.reports import level_option, reported
from polykay_gen.errors import InputError

if TYPE_CHECKING:
    from polykay_gen.reporting.report import Analysis


@click.command(short_help="Estimate the variance components of a data file.")
@click.argument("file")
@click.option("--structure", required=True, metavar="S", help='The label columns, as "A x B / C".')
@click.option(
    "--response",
    required=True,
    multiple=True,
    metavar="COLUMN",
    help="The measured column. Repeat it for covariances and correlations.",
)
@click.option("--fixed", multiple=True, metavar="F", help="A factor with no levels but these.")
@click.option(
    "--population", multiple=True, metavar="F=N", help="A factor sampled from just N levels."
)
@level_option
@click.option("--polykays", is_flag=True, help="List every polykay up to degree 4 too.")
@reading_options
@reported
def estimate(
    file: str, population: Sequence[str], reading: dict[str, Any], **model: Any
) -> "Analysis":
    """Estimate the variance components of FILE, with standard errors and intervals.

    FILE is CSV, TSV or xlsx, or - for standard input, with a row for each observation. In the
    structure, x crosses factors and / nests them. Repeated rows in a cell are replicates.

    \b
    Examples:
      polykay-gen estimate pastes.csv --structure "batch / cask" --response strength
      polykay-gen estimate gauge.xlsx --structure "part x operator" \\
          --response width --fixed operator --plot gauge.pdf
    """
    sizes = _population(population)

    from polykay_gen.components import entry

    return entry.estimate(file, population=sizes, **model, **reading)


def _population(settings: Sequence[str]) -> dict[str, float]:
    sizes: dict[str, float] = {}
    for setting in settings:
        name, _, size = setting.rpartition("=")
        try:
            value = float(size)
        except ValueError:
            name = ""
        if not name:
            raise InputError(
                f"Cannot read --population '{setting}'. Give a factor and the number of levels "
                "in its population, as in --population batch=40."
            )
        if name in sizes:
            raise InputError(f"The population of {name} is given twice. Give it once.")
        sizes[name] = int(value) if value.is_integer() else value
    return sizes
