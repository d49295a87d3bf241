"""The `show` command: the formula of one expression."""

import math
import re
from typing import TYPE_CHECKING

import click

from polykay_gen.cli.formulas import format_option, print_formula, structure_option, symbols_option
from polykay_gen.errors import InputError

if TYPE_CHECKING:
    from polykay_gen.algebra.sampling import Size


@click.command(
    epilog="""\b
EXPR is one of:
  0011/0012, k22, k(12,3)    a polykay
  <00/01>  |00/01|  [00/01]  a symmetric mean, a symmetric sum, a plain sum
  h4, h(2,2), h4[A:B]        an unbiased estimator of central moments
  A, A:B                     the estimate of a variance component
  00/01 * 00/00, k2^3        a product of any of those
  var(A), cov(KEY, KEY)      a true sampling moment, in population polykays
  cum(k2, k2, k3)            a joint sampling cumulant, of any order
  estimator(var(KEY))        its unbiased estimator, from the sample
  pattern(k2, k2, 0101)      one pattern function of a product
  moment(4), central(2,1)    a moment in cumulants
  cumulant(4)                a cumulant in moments; also cumulant(4, central)

\b
Examples:
  polykay-gen show --structure "A x B" 00/01 --in effects --format latex
  polykay-gen show --structure "A / B" "var(A)" --in cumulants --symbols a,b
  polykay-gen show --structure A "k3 * k2" --derivation
  polykay-gen show --structure "A / B" "var(00/01)" --population A=20
"""
)
@click.argument("expression", metavar="EXPR")
@structure_option
@format_option
@click.option(
    "--in",
    "basis",
    type=click.Choice(["effects", "sums", "symmetric", "means", "polykays", "cumulants"]),
    help="cumulants is for var, cov and cum, and assumes independent effects. "
    "[default: sums for a key, effects for a component, polykays for the rest]",
)
@click.option("--derivation", is_flag=True, help="Show the working, for a key or a product.")
@symbols_option
@click.option("--finite", is_flag=True, help="Give every factor a population of symbolic size N.")
@click.option("--population", metavar="F=N", multiple=True, help="N is a number, inf or finite.")
@click.option(
    "--fixed", metavar="F", multiple=True, help="This factor's levels are its population."
)
def show(
    expression: str,
    structure: str,
    style: str,
    basis: str | None,
    derivation: bool,
    symbols: str | None,
    finite: bool,
    population: tuple[str, ...],
    fixed: tuple[str, ...],
) -> None:
    """Print the formula of a polykay, a product or a sampling moment."""
    from polykay_gen.language import expressions
    from polykay_gen.lattice.parser import parse_structure

    given = [*map(_size, population), *((name, "fixed") for name in fixed)]
    sizes: dict[str, Size] = dict(given)
    if len(sizes) < len(given):
        raise InputError("A factor is named twice among --population and --fixed. Name it once.")
    if finite:
        sizes = {
            name: sizes.get(name, "finite") for name in (*parse_structure(structure).names, *sizes)
        }
    print_formula(
        expressions.show(
            structure,
            expression,
            basis=basis,
            population=sizes,
            derivation=derivation,
            symbols=symbols,
        ),
        style,
    )


def _size(option: str) -> tuple[str, "Size"]:
    name, _, size = map(str.strip, option.rpartition("="))
    if name and re.fullmatch("[0-9]{1,30}", size):
        return name, int(size)
    if name and size in ("inf", "finite", "N"):
        return name, math.inf if size == "inf" else "finite"
    raise InputError(f"Cannot read --population {option}. Write A=20, A=inf or A=finite.")
