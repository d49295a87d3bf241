"""A plan's steps as lines of text, for the tables of large modules."""

from polykay_gen.plan.graph import CellSum, Contraction, Effect
from polykay_gen.plan.steps import Linear, Program, Step


def step_text(program: Program, step: Step) -> str:
    operands = [f"x{operand}" for operand in program.operands(step)]
    match step:
        case Linear(weights, _, factor, lengths):
            terms = [f"{weight}*{operand}" for weight, operand in zip(weights, operands)]
            divisors = [f"{program.letters[factor][0]}{length}" for length in lengths]
            return " ".join(["linear", *terms, *(["/", *divisors] if divisors else [])])
        case Effect(stratum=stratum, response=response):
            return f"effect {response}:{''.join(program.letters[k][0] for k in stratum)}"
        case CellSum(responses=responses):
            return f"cell {'*'.join(map(str, responses))}"
        case Contraction():
            return " ".join(["sum", program.subscripts[step], *operands])
    return " ".join(["cheapest", *operands])
