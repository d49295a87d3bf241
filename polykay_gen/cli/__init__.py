"""The command line: parse, call, print. Commands import the heavy modules when they run."""

import sys
from typing import Any

import click

from polykay_gen._version import __version__
from polykay_gen.cli.design import design
from polykay_gen.cli.estimate import estimate
from polykay_gen.cli.ratio import ratio
from polykay_gen.errors import InputError
from polykay_gen.escaping import printable


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            message = "\n".join(map(printable, str(error).split("\n")))
            click.echo(f"Error: {message}", err=True)
            sys.exit(2)


@click.group(cls=_Group, commands=[design, estimate, ratio])
@click.version_option(__version__, prog_name="polykay-gen")
def main() -> None:
    """Derive the generalized polykays of a design."""
