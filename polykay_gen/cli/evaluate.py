"""`polykay-gen evaluate`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from polykay_gen.cli.reading import reading_options
from polykay_gen.cli.reports import by_option, details_option, level_option, reported
from polykay_gen.cli.settings import population_sizes, setting_options

if TYPE_CHECKING:
    from polykay_gen.reporting.report import Analysis


@click.command(short_help="Estimate what you define from a data file, with error bars.")
@click.argument("file")
@click.option("--structure", required=True, metavar="S", help='The factors, as "task / trial".')
@click.option(
    "--define",
    metavar='"NAME = EXPR"',
    multiple=True,
    help="A quantity to estimate. Repeat it for more. NAME[a,b] gives an array. "
    "`polykay-gen show --help` lists what EXPR may hold.",
)
@click.option("--response", metavar="COLUMN", help="The measured column, which EXPR calls y.")
@setting_options
@click.option(
    "--pairs",
    metavar="F=COLUMN,COLUMN",
    multiple=True,
    help="Each row is a pair of levels of F, which stand in these two columns.",
)
@click.option(
    "--drop-small", is_flag=True, help="Leave out the groups that are too small for a definition."
)
@click.option("--unequal", multiple=True, hidden=True)  # Unequal groups are found without it.
@by_option
@level_option
@details_option
@reading_options
@reported
def evaluate(
    file: str, population: Sequence[str], reading: dict[str, Any], **options: Any
) -> "Analysis":
    """Estimate each definition from FILE, with a standard error and an interval.

    FILE is any table that `estimate` reads, a .npy or .npz file, or text with numbers and no
    header. For several columns, declare each with --data in place of --response. Nested groups may
    have unequal sizes. If the innermost nested factor is not a column, the rows are its levels.

    \b
    Examples:
      polykay-gen evaluate attempts.csv --structure "task / trial" \\
          --response passed --define "pass3 = E_i(E_j(y[i,j])^3)"
      polykay-gen evaluate ratings.csv --structure person --response liking \\
          --pairs person=rater,target --define "actor = Var_i(E_j(y[i,j]))"
    """
    sizes = population_sizes(population)

    from polykay_gen.evaluation import entry

    result: Analysis = entry.evaluate(file, population=sizes, **options, **reading)
    return result
