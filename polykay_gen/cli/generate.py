"""The root command's job: write a structure's polykays, or the estimators that a user defines."""

import atexit
import gc
from collections.abc import Callable
from typing import Any

import click

from polykay_gen.cli.options import force_option, with_options
from polykay_gen.cli.output import echo
from polykay_gen.cli.settings import population_sizes, setting_options, warnings_on_stderr
from polykay_gen.errors import InputError
from polykay_gen.escaping import printable

_OPTIONS = [
    click.option("--structure", metavar="S", help='The factors, such as "A x B / C".'),
    click.option("--degree", type=int, metavar="M", help="Derive the polykays of degrees 1 to M."),
    click.option(
        "--define",
        metavar='"NAME = EXPR"',
        multiple=True,
        help="Write a function that estimates this quantity. Repeat it for more. "
        "NAME[a,b] gives an array. `polykay-gen show --help` lists what EXPR may hold.",
    ),
    setting_options,
    click.option(
        "--unequal",
        metavar="F",
        multiple=True,
        help="This nested factor has a different number of levels in each group.",
    ),
    click.option("--level", type=float, help="The level of lower(T) and upper(T). [default: 0.95]"),
    click.option("--float32", is_flag=True, help="Python that keeps 32-bit data in 32 bits."),
    click.option(
        "--format",
        "formats",
        metavar="python|c|latex|json|r",
        multiple=True,
        default=("python", "c", "latex"),
        help="What to write. Repeat it for several. [default: python, c, latex]",
    ),
    click.option(
        "--out", metavar="DIR", default="generated", show_default=True, help="The folder."
    ),
    click.option("--name", metavar="NAME", help="The files' name, and the C prefix."),
    click.option(
        "--only", metavar="KEY", multiple=True, help="Just this polykay. Repeat it for more."
    ),
    click.option(
        "--responses", type=int, metavar="R", default=1, help="Joint polykays of R responses."
    ),
    click.option(
        "--bare", is_flag=True, help="Code with just the sums, the formulas and the components."
    ),
    click.option("--fragments", is_flag=True, help="Also a LaTeX file for each table."),
    click.option(
        "--in",
        "basis",
        metavar="effects|sums",
        default="effects",
        help="What LaTeX writes each polykay in. [default: effects]",
    ),
    click.option("--symbols", metavar="a,b,r", help="LaTeX's names for the level counts."),
    force_option,
]


def generator_options(command: Callable[..., None]) -> Callable[..., None]:
    return with_options(_OPTIONS, command)


def write_modules(**options: Any) -> None:
    asked = options["degree"] is not None or options["only"] or options["define"]
    if options["structure"] is None or not asked:
        raise InputError(
            'Give a structure and a degree, as in --structure "A x B / C" --degree 4. Or define '
            'what to estimate, as in --structure A --define "square = Var_i(y[i])^2".'
        )

    from polykay_gen.compiler import generate
    from polykay_gen.lattice.keys import other_reading

    # The algebra makes millions of objects and almost no cycles. So look for cycles seldom, and not
    # at all when the process ends.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    options["population"] = population_sizes(options["population"])
    with warnings_on_stderr():
        paths = generate(**options)
    for path in paths:
        echo(printable(str(path)))
    for note in filter(None, map(other_reading, options["only"])):
        click.echo(f"Note: {note}", err=True)
