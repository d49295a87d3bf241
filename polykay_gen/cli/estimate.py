"""`polykay-gen estimate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from polykay_gen.cli.output import echo
from polykay_gen.cli.reading import reading_options
from polykay_gen.errors import InputError
from polykay_gen.escaping import printable


@click.command(short_help="Estimate the variance components of a data file.")
@click.argument("file")
@click.option("--structure", required=True, metavar="S", help='The label columns, as "A x B / C".')
@click.option(
    "--response",
    "responses",
    required=True,
    multiple=True,
    metavar="COLUMN",
    help="The measured column. Repeat it for covariances and correlations.",
)
@click.option("--fixed", multiple=True, metavar="F", help="A factor with no levels but these.")
@click.option(
    "--population", multiple=True, metavar="F=N", help="A factor sampled from just N levels."
)
@click.option("--level", default=0.95, show_default=True, help="The intervals' confidence.")
@click.option("--polykays", is_flag=True, help="List every polykay up to degree 4 too.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "csv", "latex"]),
    help="What to print.  [default: text]",
)
@click.option("--json", "as_json", is_flag=True, help="Short for --format json.")
@click.option(
    "--plot", type=Path, metavar="FILE", help="Draw the components in a PNG, PDF or SVG file."
)
@click.option("--force", is_flag=True, help="Let --plot replace a file that we did not generate.")
@reading_options
def estimate(
    file: str,
    structure: str,
    responses: Sequence[str],
    fixed: Sequence[str],
    population: Sequence[str],
    level: float,
    polykays: bool,
    form: str | None,
    as_json: bool,
    plot: Path | None,
    force: bool,
    reading: dict[str, Any],
) -> None:
    """Estimate the variance components of FILE, with standard errors and intervals.

    FILE is CSV, TSV or xlsx, or - for standard input, with a row for each observation. In the
    structure, x crosses factors and / nests them. Repeated rows in a cell are replicates.

    \b
    Examples:
      polykay-gen estimate pastes.csv --structure "batch / cask" --response strength
      polykay-gen estimate gauge.xlsx --structure "part x operator" \\
          --response width --fixed operator --plot gauge.pdf
    """
    if as_json and form not in (None, "json"):
        raise InputError(f"--json and --format {form} disagree. Give one of them.")
    sizes = _population(population)
    if plot is not None:
        from polykay_gen.reporting.figures import figure_format

        figure_format(plot)

    from polykay_gen.components import entry

    result = entry.estimate(
        file,
        structure,
        responses,
        fixed=fixed,
        population=sizes,
        level=level,
        polykays=polykays,
        **reading,
    )
    if plot is not None:
        result.plot(plot, force)
    if as_json or form == "json":
        click.echo(result.to_json())
    elif form == "latex":
        click.echo(result.to_latex().encode(), nl=False)
    elif form == "csv":
        click.echo(result.to_csv().encode(), nl=False)
        for note in result.notes:  # CSV has no place for them
            click.echo(f"Note: {printable(note)}", err=True)
    else:
        echo(repr(result))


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
