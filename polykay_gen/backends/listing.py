"""A plan's steps as lines of text, for the tables of large modules."""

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
