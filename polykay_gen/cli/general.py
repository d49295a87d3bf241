"""The `general` command: Dwyer and Tracy's general formulas."""

from typing import TYPE_CHECKING

import click

from polykay_gen.cli.formulas import format_option, print_formula
from polykay_gen.cli.output import echo
from polykay_gen.errors import InputError

if TYPE_CHECKING:
    pass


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
@format_option
def general(
    keys: tuple[str, ...],
    weights: tuple[int, ...],
    patterns: int | None,
    given: str | None,
    style: str,
) -> None:
    """Print general formulas for k(P) k(Q), with P left general."""
    from polykay_gen.backends import general_tables
    from polykay_gen.backends.rendering import command_line
    from polykay_gen.language.papers.general import chosen_parts, specialised_formula

    all_q = chosen_parts(keys, weights)
    if not all_q and not patterns:
        raise InputError("Give a Q such as k21, or --weight 3, or --patterns 6.")
    if given is not None:
        if len(all_q) != 1 or patterns:
            raise InputError("--for takes one Q and no --patterns, as in: general k2 --for k42.")
        print_formula(specialised_formula(all_q[0], given), style)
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
