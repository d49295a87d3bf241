"""The `list` command: keys, their number, and matrices."""

import click

from polykay_gen.cli.formulas import Printable, format_option, print_formula, symbols_option
from polykay_gen.errors import InputError


@click.command(
    "list",
    epilog="""\b
Examples:
  polykay-gen list --structure "A / B" --degree 3
  polykay-gen list --structure "A x B x C x D x E x F" --degree 4 --count
  polykay-gen list --crossed f --degree 4 --count
  polykay-gen list --structure "A x B" --degree 2 --matrix polykays:sums
  polykay-gen list --structure A --degree 4 --matrix polykays:sums --ordered
""",
)
@click.option("--structure", metavar="S", help='The design, such as "A x B / C".')
@click.option(
    "--crossed",
    metavar="f",
    help="Count the keys of f crossed factors, in place of --structure. A letter gives a formula.",
)
@click.option("--degree", type=int, metavar="M", required=True, help="Exactly this degree.")
@click.option("--responses", type=int, metavar="R", default=1, help="Joint keys of R responses.")
@click.option("--count", is_flag=True, help="Print only the number of keys, without listing them.")
@click.option(
    "--matrix",
    metavar="FROM:TO",
    help="Print a change of basis between polykays, means, symmetric and sums, or to effects.",
)
@click.option(
    "--ordered",
    is_flag=True,
    help="Keep keys apart that differ only in the order of their positions, such as 001 and 010.",
)
@format_option
@symbols_option
def list_keys(
    structure: str | None,
    crossed: str | None,
    degree: int,
    responses: int,
    count: bool,
    matrix: str | None,
    ordered: bool,
    style: str,
    symbols: str | None,
) -> None:
    """Print the keys of one degree, their number, or a matrix with a row for each."""
    from polykay_gen.language.papers.ordered_partitions import ordered_partitions
    from polykay_gen.lattice.counting import count_orbits, count_patterns
    from polykay_gen.lattice.keys import key_of
    from polykay_gen.lattice.orbits import listed_keys
    from polykay_gen.lattice.parser import parse_structure
    from polykay_gen.plan.request import checked_degree, checked_responses

    degree, responses = checked_degree(degree), checked_responses(responses)
    if crossed is not None:
        from polykay_gen.language.papers.crossed_count import CrossedCount

        if ordered or (structure, matrix, symbols) != (None, None, None):
            raise InputError(
                "--crossed only counts keys. Leave out --structure, --matrix, --ordered and "
                "--symbols."
            )
        formula: Printable = CrossedCount(crossed, degree, responses)
        return print_formula(formula, style)
    if structure is None:
        raise click.UsageError("Missing option '--structure'. To count only, --crossed f will do.")
    design = parse_structure(structure)
    if ordered and responses > 1:
        raise InputError("--ordered is for one response. Leave out --responses.")
    if matrix is not None:
        from polykay_gen.language.papers.basis_matrices import BasisMatrix

        if count:
            raise InputError("--count and --matrix print different things. Choose one.")
        print_formula(BasisMatrix(design, degree, responses, matrix, symbols, ordered), style)
    elif style != "text" or symbols is not None:
        raise InputError("--format and --symbols are for a matrix. Add --matrix polykays:sums.")
    elif count:
        click.echo(
            count_patterns(design, degree) if ordered else count_orbits(design, degree, responses)
        )
    elif ordered:
        click.echo("\n".join(map(key_of, ordered_partitions(design, degree))))
    else:
        click.echo("\n".join(listed_keys(design, degree, responses)))
