"""The `list` command: keys, their number, and matrices."""

from typing import TYPE_CHECKING

import click

from polykay_gen.cli.formulas import format_option, print_formula, structure_option, symbols_option
from polykay_gen.errors import InputError

if TYPE_CHECKING:
    pass


@click.command(
    "list",
    epilog="""\b
Examples:
  polykay-gen list --structure "A / B" --degree 3
  polykay-gen list --structure "A x B x C x D x E x F" --degree 4 --count
  polykay-gen list --structure "A x B" --degree 2 --matrix polykays:sums
""",
)
@structure_option
@click.option("--degree", type=int, metavar="M", required=True, help="Exactly this degree.")
@click.option("--responses", type=int, metavar="R", default=1, help="Joint keys of R responses.")
@click.option("--count", is_flag=True, help="Print only their number, without listing them.")
@click.option(
    "--matrix",
    metavar="FROM:TO",
    help="Print a change of basis between polykays, means, symmetric and sums, or to effects.",
)
@format_option
@symbols_option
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
        from polykay_gen.language.papers.basis_matrices import BasisMatrix

        print_formula(BasisMatrix(*request, matrix, symbols), style)
