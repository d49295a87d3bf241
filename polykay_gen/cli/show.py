"""The `show` command: the formula of one expression."""

import click

from polykay_gen.cli.formulas import format_option, print_formula, structure_option, symbols_option
from polykay_gen.cli.settings import population_sizes, setting_options, warnings_on_stderr


@click.command(
    epilog="""\b
EXPR is a statistic, which is computed from the sample:
  mean_i(f), sum_i(f)        an average or a sum over the sample's levels
  mean, m4, s2, MS(A)        the mean, a central moment, a power sum, a mean square
  0011/0012, k22, k(12,3)    a polykay
  <00/01>  |00/01|  [00/01]  a symmetric mean, a symmetric sum, a plain sum
  h4, h(2,2), h4[A:B]        an unbiased estimator of central moments
  A, A:B                     the estimate of a variance component
  estimator(parameter)       the unbiased estimator of any parameter

\b
or a parameter, which belongs to the population:
  E_i(f), Var_i(f), Cov_i(f, g), Cum_i(f, g, h)
                             moments over an index of y[i,j]
  mu, mu4, kappa4, sigma2(A), kappa4(A), K(00/01)
  E(T), var(T), cov(T, U), cum(T, U, V)
                             moments of statistics, over all samples

\b
Combine those of one kind with + - * ^, numbers and the level counts n, n_A.
--let names a part. --define also takes sqrt, log, exp, abs, se, lower and upper.
These stand alone: moment(4), central(2,1), cumulant(4), pattern(k2, k2, 0101).

\b
Examples:
  polykay-gen show --structure A "var(m2)" --in central
  polykay-gen show --structure "A / B" "Var_i(Var_j(y[i,j]))"
  polykay-gen show --structure "A / B" "var(A)" --in cumulants --symbols a,b
  polykay-gen show --structure "A x B" 00/01 --in effects --format latex
  polykay-gen show --structure A "k3 * k2" --derivation
"""
)
@click.argument("expression", metavar="EXPR")
@structure_option
@format_option
@click.option(
    "--in",
    "basis",
    type=click.Choice(
        ["shortest", "effects", "sums", "symmetric", "means", "polykays", "cumulants", "central"]
    ),
    help="What to write the formula in. shortest is the estimator as --define writes it. "
    "cumulants is for a parameter, and assumes independent effects. central is for one factor. "
    "[default: sums for a key, effects for a component, polykays for the rest]",
)
@click.option("--derivation", is_flag=True, help="Show the steps, for a key or a product.")
@symbols_option
@click.option("--finite", is_flag=True, help="Give every factor a population of symbolic size N.")
@setting_options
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
    data: tuple[str, ...],
    let: tuple[str, ...],
    symmetric: tuple[str, ...],
) -> None:
    """Print the exact formula of a statistic or a parameter."""
    from polykay_gen.language import expressions
    from polykay_gen.lattice.parser import parse_structure

    sizes = population_sizes(population)
    for name in parse_structure(structure).names if finite else ():
        if name not in fixed:
            sizes.setdefault(name, "finite")
    with warnings_on_stderr():
        formula = expressions.show(
            structure,
            expression,
            basis=basis,
            population=sizes,
            derivation=derivation,
            symbols=symbols,
            data=data,
            fixed=fixed,
            let=let,
            symmetric=symmetric,
        )
    print_formula(formula, style)
