"""What the commands that print formulas share."""

import json
from typing import TYPE_CHECKING

import click

from polykay_gen.cli.output import echo

if TYPE_CHECKING:
    from polykay_gen.language.formula import Formula
    from polykay_gen.language.papers.basis_matrices import BasisMatrix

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


def print_formula(formula: "Formula | BasisMatrix", style: str) -> None:
    if style == "json":
        click.echo(json.dumps(formula.to_dict(), indent=2))
    else:
        echo(formula.latex() if style == "latex" else str(formula))
