"""`polykay-gen gauge` and `polykay-gen reliability`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from polykay_gen.cli.options import named_numbers
from polykay_gen.cli.reading import reading_options
from polykay_gen.cli.reports import by_option, details_option, level_option, reported

if TYPE_CHECKING:
    from polykay_gen.reporting.report import Analysis

_response = click.option(
    "--response",
    multiple=True,
    metavar="COLUMN",
    help="The readings. Repeat it to analyse several, each by itself. Optional with --wide.",
)


@click.command(short_help="Analyse a gauge R&R study.")
@click.argument("file")
@click.option("--part", required=True, metavar="COLUMN", help="The parts' labels.")
@click.option("--operator", metavar="COLUMN", help="The operators' labels, if there are several.")
@_response
@click.option("--tolerance", type=float, metavar="T", help="The upper limit minus the lower.")
@click.option("--lower-limit", type=float, metavar="L", help="The lower specification limit.")
@click.option(
    "--upper-limit",
    type=float,
    metavar="U",
    help="The upper specification limit. Give one limit or both, in place of --tolerance.",
)
@click.option("--nested", is_flag=True, help="Each operator has parts of their own.")
@click.option(
    "--alpha",
    default=0.05,
    show_default=True,
    metavar="P",
    help="Pool the interaction when its p exceeds P. 1 always keeps it.",
)
@level_option
@by_option
@details_option
@reading_options
@reported
def gauge(file: str, reading: dict[str, Any], **study: Any) -> "Analysis":
    """Give the repeatability and reproducibility of the gauge in FILE, with intervals.

    \b
    Examples:
      polykay-gen gauge study.csv --part part --operator operator --response mm
      polykay-gen gauge sheet.xlsx --part part --operator operator \\
          --wide trial --tolerance 0.5 --format html > study.html
    """
    from polykay_gen.studies.gauge import entry

    result: Analysis = entry.gauge(file, **study, **reading)
    return result


@click.command(short_help="Give intraclass correlations, G and Phi.")
@click.argument("file")
@click.option("--structure", required=True, metavar="S", help='Such as "subject x rater".')
@click.option("--object", required=True, metavar="F", help="The factor that is measured.")
@_response
@click.option("--fixed", multiple=True, metavar="F", help="A facet whose levels are all in FILE.")
@click.option("--plan", multiple=True, metavar="F=N", help="Average over N levels of a facet.")
@click.option("--target", metavar="G", help="Find the smallest plan for this G, or for Phi=0.8.")
@level_option
@by_option
@details_option
@reading_options
@reported
def reliability(
    file: str, plan: Sequence[str], target: str | None, reading: dict[str, Any], **study: Any
) -> "Analysis":
    """Give the reliability of the scores in FILE, with intervals, and plan the next study.

    \b
    Examples:
      polykay-gen reliability marks.csv --structure "essay x rater" \\
          --object essay --wide rater
      polykay-gen reliability exam.csv --structure "person x (task / rater)" \\
          --object person --response score --plan rater=2 --target 0.8
    """
    sizes: Any = named_numbers(plan, "--plan", "a facet and its number of levels", "rater=3")
    goal = None
    if target is not None:
        setting = target if "=" in target else f"G={target}"
        goal = named_numbers([setting], "--target", "a coefficient and its value", "Phi=0.8")

    from polykay_gen.studies.reliability import entry

    result: Analysis = entry.reliability(file, plan=sizes, target=goal, **study, **reading)
    return result
