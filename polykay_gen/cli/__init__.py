"""The command line: parse, call, print. Commands import the heavy modules when they run."""

import sys
from typing import Any

import click
from click.core import ParameterSource

from polykay_gen._version import __version__
from polykay_gen.cli.design import design
from polykay_gen.cli.estimate import estimate
from polykay_gen.cli.formulas import general, list_keys, show
from polykay_gen.cli.generate import generator_options, write_modules
from polykay_gen.cli.progress_bar import progress_on_stderr
from polykay_gen.cli.ratio import ratio
from polykay_gen.errors import InputError
from polykay_gen.escaping import printable

_EXAMPLES = """\b
Examples:
  polykay-gen --structure "A x B / C" --degree 4
  polykay-gen --structure "Operator x Part / rep" --degree 4 --format c
  polykay-gen --structure A --only "k(12,3)" --name high
  polykay-gen show --structure "A / B" "00/01 * 00/00"
  polykay-gen estimate pastes.csv --structure "batch / cask" --response strength

\b
Structures: x crosses, / nests, and both group to the left. Brackets group.
"A B C(A B) D(B)" gives any partial order. Quote odd names with `backticks`.
"""


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with progress_on_stderr():
                return super().invoke(ctx)
        except InputError as error:
            message = "\n".join(map(printable, str(error).split("\n")))
        except MemoryError:
            message = "Out of memory. Try a lower degree, fewer factors or less data."
        click.echo(f"Error: {message}", err=True)
        sys.exit(2)


@click.group(
    cls=_Group,
    commands=[design, estimate, general, list_keys, ratio, show],
    invoke_without_command=True,
    no_args_is_help=True,
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@generator_options
@click.version_option(__version__, prog_name="polykay-gen")
@click.pass_context
def main(context: click.Context, /, **options: Any) -> None:
    """Derive a design's generalized polykays, and write them as Python, C and LaTeX."""
    if context.invoked_subcommand:
        if any(context.get_parameter_source(o) is ParameterSource.COMMANDLINE for o in options):
            raise InputError(f"Put the options of `{context.invoked_subcommand}` after its name.")
        return
    write_modules(**options)
