"""The `general` command: Dwyer and Tracy's general formulas."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from polykay_gen.cli.formulas import format_option, print_formula
from polykay_gen.cli.output import echo
from polykay_gen.errors import InputError

if TYPE_CHECKING:
    from polykay_gen.language.papers.general_request import Multiplier
    from polykay_gen.language.papers.subscripts import Subscripts


@click.command(
    epilog="""\b
Examples:
  polykay-gen general k21
  polykay-gen general k2 --for k42
  polykay-gen general k3 --for "k(r^s)"
  polykay-gen general "k(q)" --for "k(p)" --at p=4,q=3
  polykay-gen general "k1^3"
  polykay-gen general --patterns 6 --weight 2 --weight 3 --format latex > t.tex
"""
)
@click.argument("keys", metavar="[Q]...", nargs=-1)
@click.option(
    "--weight",
    "weights",
    type=int,
    metavar="W",
    multiple=True,
    help="Take every Q of weight W, and add their check. Repeatable.",
)
@click.option(
    "--patterns",
    type=click.Choice([*"12345678", "any"]),
    metavar="R|any",
    help="List the pattern functions of up to R rows (1 to 8). With any, give only those that "
    "hold for any number of rows.",
)
@click.option("--for", "given", metavar="P", help='Use this P, such as k42, "k(p)" or "k(r^s)".')
@click.option(
    "--at", multiple=True, metavar="r=3,s=2", help="Evaluate the formula at these values."
)
@format_option
def general(
    keys: tuple[str, ...],
    weights: tuple[int, ...],
    patterns: str | None,
    given: str | None,
    at: tuple[str, ...],
    style: str,
) -> None:
    """Print general formulas for the product k(P) k(Q).

    P is left general unless --for gives it. Q is a polykay such as k21, or a power of the mean
    such as "k1^3" or "k1^r". With --for it may also hold a letter, as in "k(q)" or "k(1^q)".
    """
    from polykay_gen.language.papers.general_request import (
        read_multipliers,
        read_values,
        specific_patterns,
        specific_product,
    )
    from polykay_gen.language.papers.subscripts import letters_of, read_subscripts

    all_q, values = read_multipliers(keys, weights), read_values(at)
    p = () if given is None else read_subscripts(given)
    if not all_q and (p or not patterns):
        raise InputError("Give a Q such as k21, or --weight 3, or --patterns 6 without --for.")
    in_numbers = bool(p) and not letters_of(p) and not any(q.has_letters for q in all_q)
    if values and patterns == "any" and not all_q:
        formulas = specific_patterns(values)
        if style != "text" and len(formulas) > 1:
            raise InputError("This gives several functions, which print only as text.")
        for formula in formulas:
            print_formula(formula, style)
    elif values or in_numbers:
        if not p or len(all_q) != 1 or patterns:
            raise InputError(
                "A product in numbers takes one Q, --for P and no --patterns, as in: general k2 "
                '--for k42, or general k2 --for "k(p)" --at p=4.'
            )
        print_formula(specific_product(p, all_q[0], values), style)
    elif style == "json":
        raise InputError(
            "A general formula has no JSON form. Use text or latex, or give P in numbers with "
            "--for and --at."
        )
    else:
        words = [*keys, *(word for weight in weights for word in ("--weight", str(weight)))]
        words += ["--patterns", patterns] if patterns else []
        words += ["--for", given] if given else []
        _print_general(p, all_q, patterns, style, words)


def _print_general(
    p: "Subscripts",
    all_q: Sequence["Multiplier"],
    patterns: str | None,
    style: str,
    words: Sequence[str],
) -> None:
    from polykay_gen.backends.latex import general_tables
    from polykay_gen.backends.rendering import command_line
    from polykay_gen.language.papers.general_request import symbolic_product

    symbolic = [symbolic_product(p, q) for q in all_q if p or q.has_letters]
    tabled = [q.at({}) for q in all_q if not p and not q.has_letters]
    rows = None if patterns is None else 0 if patterns == "any" else int(patterns)
    if style == "latex":
        command = command_line(["general", *words, "--format", "latex"])
        click.echo(general_tables.as_latex(tabled, symbolic, rows, command), nl=False)
    else:
        echo(general_tables.as_text(tabled, symbolic, rows))
