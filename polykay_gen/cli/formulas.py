"""The commands that print keys and formulas: `list`, `show` and `general`."""

import json
import math
import re
from typing import TYPE_CHECKING

import click

from polykay_gen.cli.output import echo
from polykay_gen.errors import InputError

if TYPE_CHECKING:
    from polykay_gen.algebra.basis_matrices import BasisMatrix
    from polykay_gen.algebra.formula import Formula
    from polykay_gen.algebra.sampling import Size

_structure = click.option("--structure", metavar="S", required=True, help='Such as "A x B / C".')
_format = click.option(
    "--format",
    "style",
    type=click.Choice(["text", "latex", "json"]),
    default="text",
    show_default=True,
)
_symbols = click.option("--symbols", metavar="a,b,r", help="Names for the level counts.")


@click.command(
    "list",
    epilog="""\b
Examples:
  polykay-gen list --structure "A / B" --degree 3
  polykay-gen list --structure "A x B x C x D x E x F" --degree 4 --count
  polykay-gen list --structure "A x B" --degree 2 --matrix polykays:sums
""",
)
@_structure
@click.option("--degree", type=int, metavar="M", required=True, help="Exactly this degree.")
@click.option("--responses", type=int, metavar="R", default=1, help="Joint keys of R responses.")
@click.option("--count", is_flag=True, help="Print only their number, without listing them.")
@click.option(
    "--matrix",
    metavar="FROM:TO",
    help="Print a change of basis between polykays, means, symmetric and sums, or to effects.",
)
@_format
@_symbols
def list_keys(
    structure: str,
    degree: int,
    responses: int,
    count: bool,
    matrix: str | None,
    style: str,
    symbols: str | None,
) -> None:
    """Print the keys of one degree, or a matrix with a row for each."""
    from polykay_gen.lattice.counting import count_orbits
    from polykay_gen.lattice.orbits import listed_keys
    from polykay_gen.lattice.parser import parse_structure
    from polykay_gen.plan.request import checked_degree, checked_responses

    request = parse_structure(structure), checked_degree(degree), checked_responses(responses)
    if matrix is None:
        if style != "text" or symbols is not None:
            raise InputError("--format and --symbols are for a matrix. Add --matrix polykays:sums.")
        click.echo(count_orbits(*request) if count else "\n".join(listed_keys(*request)))
    elif count:
        raise InputError("--count and --matrix print different things. Choose one.")
    else:
        from polykay_gen.algebra.basis_matrices import BasisMatrix

        _print_formula(BasisMatrix(*request, matrix, symbols), style)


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
@_structure
@_format
@click.option(
    "--in",
    "basis",
    type=click.Choice(["effects", "sums", "symmetric", "means", "polykays", "cumulants"]),
    help="cumulants is for var, cov and cum, and assumes independent effects. "
    "[default: sums for a key, effects for a component, polykays for the rest]",
)
@click.option("--derivation", is_flag=True, help="Show the working, for a key or a product.")
@_symbols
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
    from polykay_gen.algebra import expressions
    from polykay_gen.lattice.parser import parse_structure

    given = [*map(_size, population), *((name, "fixed") for name in fixed)]
    sizes: dict[str, Size] = dict(given)
    if len(sizes) < len(given):
        raise InputError("A factor is named twice among --population and --fixed. Name it once.")
    if finite:
        sizes = {
            name: sizes.get(name, "finite") for name in (*parse_structure(structure).names, *sizes)
        }
    _print_formula(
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


@click.command(
    epilog="""\b
Examples:
  polykay-gen general k21
  polykay-gen general k2 --for k42
  polykay-gen general --patterns 6 --weight 2 --weight 3 --format latex > t.tex
"""
)
@click.argument("keys", metavar="[Q]...", nargs=-1)
@click.option(
    "--weight", "weights", type=int, metavar="W", multiple=True, help="Every Q of weight W."
)
@click.option(
    "--patterns", type=click.IntRange(1, 8), help="Pattern functions up to this many rows."
)
@click.option("--for", "given", metavar="P", help="Specialise to this P.")
@_format
def general(
    keys: tuple[str, ...],
    weights: tuple[int, ...],
    patterns: int | None,
    given: str | None,
    style: str,
) -> None:
    """Print general formulas for k(P) k(Q), with P left general."""
    from polykay_gen.algebra.general import chosen_parts, specialised_formula
    from polykay_gen.backends import general_tables
    from polykay_gen.backends.rendering import command_line

    all_q = chosen_parts(keys, weights)
    if not all_q and not patterns:
        raise InputError("Give a Q such as k21, or --weight 3, or --patterns 6.")
    if given is not None:
        if len(all_q) != 1 or patterns:
            raise InputError("--for takes one Q and no --patterns, as in: general k2 --for k42.")
        _print_formula(specialised_formula(all_q[0], given), style)
    elif style == "latex":
        options = [f"k{''.join(map(str, q))}" for q in all_q]
        options += ["--patterns", str(patterns)] if patterns else []
        command = command_line(["general", *options, "--format", "latex"])
        click.echo(general_tables.as_latex(all_q, patterns or 0, command), nl=False)
    elif style == "text":
        parts = [general_tables.patterns_as_text(patterns)] if patterns else []
        echo("\n\n".join(parts + ([general_tables.formulas_as_text(all_q)] if all_q else [])))
    else:
        raise InputError("A general formula has no JSON form. Add --for P, or use text or latex.")


def _print_formula(formula: "Formula | BasisMatrix", style: str) -> None:
    if style == "json":
        click.echo(json.dumps(formula.to_dict(), indent=2))
    else:
        echo(formula.latex() if style == "latex" else str(formula))


def _size(option: str) -> tuple[str, "Size"]:
    name, _, size = map(str.strip, option.rpartition("="))
    if name and re.fullmatch("[0-9]{1,30}", size):
        return name, int(size)
    if name and size in ("inf", "finite", "N"):
        return name, math.inf if size == "inf" else "finite"
    raise InputError(f"Cannot read --population {option}. Write A=20, A=inf or A=finite.")
