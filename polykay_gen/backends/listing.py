"""A plan's steps and coefficients as lines of text, for tables and comments in any language."""

from collections.abc import Sequence

from polykay_gen.plan.multiplication import Coefficient, Monomials, MultiplicationTable
from polykay_gen.plan.steps import CellSum, Cheapest, Contraction, Effect, Linear, Program, Step


def step_text(program: Program, step: Step) -> str:
    match step:
        case Effect(stratum, response):
            return f"effect {response}:{''.join(program.letters[k][0] for k in stratum)}"
        case CellSum(responses):
            return f"cell {'*'.join(map(str, responses))}"
        case Contraction(subscripts, operands):
            return " ".join(["sum", subscripts, *(f"x{operand}" for operand in operands)])
        case Cheapest(operands):
            return " ".join(["cheapest", *(f"x{operand}" for operand in operands)])
        case Linear(weights, operands, factor, lengths):
            terms = [f"{weight}*x{operand}" for weight, operand in zip(weights, operands)]
            divisors = [f"{program.letters[factor][0]}{length}" for length in lengths]
            return " ".join(["linear", *terms, *(["/", *divisors] if divisors else [])])


def coefficient_texts(table: MultiplicationTable, variables: Sequence[str]) -> list[str]:
    """Each coefficient as a Python expression in these names for u = 1 / n."""
    polynomials = [_polynomial_text(monomials, variables) for monomials in table.polynomials]
    return [_coefficient_text(coefficient, polynomials) for coefficient in table.coefficients]


def _coefficient_text(coefficient: Coefficient, polynomials: Sequence[str]) -> str:
    scale, powers = coefficient
    above = [_power(polynomials[number], power) for number, power in powers if power > 0]
    below = [_power(polynomials[number], -power) for number, power in powers if power < 0]
    if scale.denominator != 1:
        above.insert(0, f"Fraction({scale.numerator}, {scale.denominator})")
    elif scale != 1 or not above:
        above.insert(0, str(scale))
    return " / ".join([" * ".join(above), *below])


def _polynomial_text(monomials: Monomials, variables: Sequence[str]) -> str:
    terms = []
    for weight, powers in monomials:
        factors = [_power(name, power) for name, power in zip(variables, powers) if power]
        if abs(weight) != 1 or not factors:
            factors.insert(0, str(abs(weight)))
        terms.append(("- " if weight < 0 else "+ ") + "*".join(factors))
    text = " ".join(terms).removeprefix("+ ")
    return f"({text})" if len(terms) > 1 else text


def _power(base: str, power: int) -> str:
    return base if power == 1 else f"{base}**{power}"
