"""What `show` and `--define` share: the options for arrays and populations, and warnings."""

import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from polykay_gen.cli.options import with_options
from polykay_gen.errors import InputError, PolykayWarning
from polykay_gen.escaping import printable

if TYPE_CHECKING:
    from polykay_gen.algebra.sampling import Size

_OPTIONS = [
    click.option(
        "--data",
        metavar='"x[F,G]"',
        multiple=True,
        help="An array and its factors. Repeat it for several. [default: y, with every factor]",
    ),
    click.option(
        "--symmetric",
        metavar="k",
        multiple=True,
        help='This array, declared as in --data "k[F,F]", equals its transpose.',
    ),
    click.option(
        "--let",
        metavar='"NAME[i] = EXPR"',
        multiple=True,
        help="Name a part of an expression, with or without indices. Repeat it for more.",
    ),
    click.option(
        "--fixed",
        metavar="F",
        multiple=True,
        help="The levels of this factor in the sample are its whole population.",
    ),
    click.option(
        "--population",
        metavar="F=N",
        multiple=True,
        help="The number of levels in this factor's population: a number, inf, or finite to leave "
        "it open. [default: inf]",
    ),
]


def setting_options(command: Callable[..., None]) -> Callable[..., None]:
    return with_options(_OPTIONS, command)


def population_sizes(options: Iterable[str]) -> dict[str, "Size"]:
    sizes: dict[str, Size] = {}
    for option in options:
        name, _, size = map(str.strip, option.rpartition("="))
        if not name or not re.fullmatch("[0-9]{1,30}|inf|finite|N", size):
            raise InputError(f"Cannot read --population {option}. Write A=20, A=inf or A=finite.")
        if name in sizes:
            raise InputError(f"--population {name} is named twice. Name it once.")
        sizes[name] = int(size) if size.isdigit() else math.inf if size == "inf" else "finite"
    return sizes


@contextmanager
def warnings_on_stderr() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PolykayWarning)
        yield
    for warning in caught:
        click.echo(f"Warning: {printable(str(warning.message))}", err=True)
