"""`polykay-gen estimate`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from polykay_gen.cli.options import named_numbers
from polykay_gen.cli.reading import reading_options
from polykay_gen.cli.reports import by_option, details_option, level_option, reported
from polykay_gen.errors import InputError

if TYPE_CHECKING:
    from polykay_gen.reporting.report import Analysis


class _PointsToEvaluate(click.Command):
    """A user who has a definition and a file tries this command first."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if error.option_name not in ("--define", "--let"):
                raise
            raise InputError(
                f"`estimate` gives variance components, and takes no {error.option_name}. For your "
                "own definitions, run `polykay-gen evaluate` with the same file and options."
            ) from None


@click.command(cls=_PointsToEvaluate, short_help="Estimate the variance components of a data file.")
@click.argument("file")
@click.option("--structure", required=True, metavar="S", help='The label columns, as "A x B / C".')
@click.option(
    "--response",
    multiple=True,
    metavar="COLUMN",
    help="The measured column. Repeat it for covariances and correlations.",
)
@click.option("--fixed", multiple=True, metavar="F", help="A factor whose levels are all in FILE.")
@click.option(
    "--population", multiple=True, metavar="F=N", help="A factor sampled from just N levels."
)
@click.option(
    "--method",
    type=click.Choice(["auto", "anova", "reml"]),
    default="auto",
    help="auto uses anova (polykays, or Henderson's Method I) if it is sound, or else reml.",
)
@click.option("--drop", multiple=True, metavar="TERM", help="Leave out a term, such as a:b.")
@click.option("--covariate", multiple=True, metavar="COLUMN", help="Fit a slope on these numbers.")
@by_option
@level_option
@click.option("--polykays", is_flag=True, help="List every polykay up to degree 4 too.")
@details_option
@reading_options
@reported
def estimate(
    file: str, population: Sequence[str], reading: dict[str, Any], **model: Any
) -> "Analysis":
    """Estimate the variance components of FILE, with standard errors and intervals.

    FILE is delimited text, a workbook, or a JSON, Parquet, Feather, R, Stata, SPSS or SAS file.
    Give - for standard input. In the structure, x crosses factors, / nests them, and + crosses them
    with no interaction. Repeated rows in a cell are replicates.

    \b
    Examples:
      polykay-gen estimate pastes.csv --structure "batch / cask" --response strength
      polykay-gen estimate gauge.xlsx --structure "part x operator" \\
          --response width --fixed operator --plot gauge.pdf
    """
    what = "a factor and the number of levels in its population"
    sizes = named_numbers(population, "--population", what, "batch=40")

    from polykay_gen.components import entry

    result: Analysis = entry.estimate(file, population=sizes, **model, **reading)
    return result
