"""The options of every command that analyses a table, and the printing of its result."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from polykay_gen.cli.options import force_option, with_options
from polykay_gen.cli.output import announce_written, echo, write
from polykay_gen.errors import InputError
from polykay_gen.escaping import printable

if TYPE_CHECKING:
    from polykay_gen.reporting.report import Analysis

level_option = click.option(
    "--level", default=0.95, show_default=True, help="The intervals' confidence level."
)
by_option = click.option(
    "--by",
    multiple=True,
    metavar="COLUMN",
    help="Analyse each group of rows by itself, and compare the groups. Repeatable.",
)
details_option = click.option(
    "--details",
    is_flag=True,
    help="Add the tables for experts. JSON and CSV are the same without it.",
)
REPORT_KEYS = "form", "as_json", "plot"
_OPTIONS = [
    click.option(
        "--format",
        "form",
        type=click.Choice(["text", "json", "csv", "latex", "html"]),
        help="What to print.  [default: text]",
    ),
    click.option("--json", "as_json", is_flag=True, help="Short for --format json."),
    click.option("--plot", metavar="FILE", help="Draw the result in a PNG, PDF or SVG file."),
    force_option,
]


def reported(command: Callable[..., "Analysis | None"]) -> Callable[..., None]:
    """Add the options, and print what the command returns."""

    @functools.wraps(command)
    def printing(
        form: str | None,
        as_json: bool,
        plot: str | None,
        force: bool,
        details: bool = False,
        **rest: Any,
    ) -> None:
        from polykay_gen.reporting.figures import figure_format

        if as_json and form not in (None, "json"):
            raise InputError(f"--json and --format {form} disagree. Give one of them.")
        if plot is not None:
            figure_format(plot)
        if (result := command(**rest)) is None:
            return
        if plot is not None:
            result.plot(plot, force)
            announce_written(plot)
        _print(result, "json" if as_json else form or "text", details)

    return with_options(_OPTIONS, printing)


def _print(result: "Analysis", form: str, details: bool) -> None:
    if form == "text":
        echo(result.to_text(details))
    elif form == "json":
        write(result.to_json())
    elif form == "csv":
        write(result.to_csv())
        for warning in result.warnings:  # CSV has no place for the warnings and notes.
            click.echo(f"Warning: {printable(warning)}", err=True)
        for note in result.notes:
            if note not in result.warnings:
                click.echo(f"Note: {printable(note)}", err=True)
    else:
        write(result.to_html(details) if form == "html" else result.to_latex(details))
