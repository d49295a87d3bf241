"""The command line: parse, call, print. Commands import the heavy modules when they run."""

import os
import sys
import warnings
from contextlib import suppress
from typing import Any, NoReturn

import click
from click.core import ParameterSource

from polykay_gen._version import __version__
from polykay_gen.cli.design import design
from polykay_gen.cli.estimate import estimate
from polykay_gen.cli.evaluate import evaluate
from polykay_gen.cli.general import general
from polykay_gen.cli.generate import generator_options, write_modules
from polykay_gen.cli.keys import list_keys
from polykay_gen.cli.progress_bar import progress_on_stderr
from polykay_gen.cli.ratio import ratio
from polykay_gen.cli.repeats import WarnsOfRepeats
from polykay_gen.cli.show import show
from polykay_gen.cli.studies import gauge, reliability
from polykay_gen.errors import InputError, PolykayWarning
from polykay_gen.escaping import printable

_EXAMPLES = """\b
Examples:
  polykay-gen --structure "A x B / C" --degree 4
  polykay-gen --structure A --define "square = Var_i(y[i])^2" --format r
  polykay-gen --structure "Operator x Part / rep" --degree 4 --format c
  polykay-gen --structure A --only "k(12,3)" --name high
  polykay-gen show --structure "A / B" "00/01 * 00/00"
  polykay-gen evaluate runs.csv --structure run --response t --define "v = k2"
  polykay-gen estimate pastes.csv --structure "batch / cask" --response strength
  polykay-gen gauge study.csv --part part --operator operator --response mm

\b
Structures: x crosses, / nests, and both group to the left. Brackets group.
"A B C(A B) D(B)" gives any partial order. Quote odd names with `backticks`.
"""


class _Group(WarnsOfRepeats):
    """Turns every failure that a user can cause into a message and the exit status 2."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().main(*arguments, **options)
        except OSError as error:  # A failure with any other file is already an InputError.
            with suppress(OSError):  # Python would flush what is left at exit, and fail again.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            _fail(
                f"Cannot write the output: {error.strerror}. Free some space, or send it elsewhere."
            )

    def invoke(self, ctx: click.Context) -> Any:
        try:
            # Each command prints its warnings itself.
            quiet = warnings.catch_warnings(action="ignore", category=PolykayWarning)
            with progress_on_stderr(), quiet:
                return super().invoke(ctx)
        except InputError as error:
            _fail(str(error))
        except MemoryError:
            derives = ctx.invoked_subcommand in (None, "general", "list", "show")
            less = (
                "a lower degree or fewer factors"
                if derives
                else "fewer levels, or part of the data"
            )
            _fail(f"Out of memory. Try {less}.")


def _fail(message: str) -> NoReturn:
    click.echo("Error: " + "\n".join(map(printable, message.split("\n"))), err=True)
    sys.exit(2)


@click.group(
    cls=_Group,
    commands=[design, estimate, evaluate, gauge, general, list_keys, ratio, reliability, show],
    invoke_without_command=True,
    no_args_is_help=True,
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@generator_options
@click.version_option(__version__, prog_name="polykay-gen")
@click.pass_context
def main(context: click.Context, /, **options: Any) -> None:
    """Derive unbiased estimators for a design, and write them as Python, C, R and LaTeX.

    --define writes the estimators that you ask for. --degree writes all the design's polykays,
    which are unbiased estimators of products of cumulants.
    """
    if context.invoked_subcommand:
        if any(context.get_parameter_source(o) is ParameterSource.COMMANDLINE for o in options):
            raise InputError(f"Put the options of `{context.invoked_subcommand}` after its name.")
        return
    write_modules(**options)
