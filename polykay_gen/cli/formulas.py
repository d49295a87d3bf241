"""What the commands that print formulas share."""

import json
from typing import Any, Protocol

import click

from polykay_gen.cli.output import echo


class Printable(Protocol):
    """A formula or a matrix. Its text is its `str`."""

    def to_dict(self) -> dict[str, Any]: ...

    def latex(self) -> str: ...


structure_option = click.option(
    "--structure", metavar="S", required=True, help='Such as "A x B / C".'
)
format_option = click.option(
    "--format",
    "style",
    type=click.Choice(["text", "latex", "json"]),
    default="text",
    show_default=True,
)
symbols_option = click.option("--symbols", metavar="a,b,r", help="Names for the level counts.")


def print_formula(formula: Printable, style: str) -> None:
    if style == "json":
        click.echo(json.dumps(formula.to_dict(), indent=2))
    else:
        echo(formula.latex() if style == "latex" else str(formula))
