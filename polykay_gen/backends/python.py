"""The Python back end: one module that imports only NumPy."""

from collections.abc import Iterator

from polykay_gen.backends.listing import coefficient_texts, step_text
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import render, wrap
from polykay_gen.escaping import identifiers
from polykay_gen.lattice.keys import key_of
from polykay_gen.plan.kronecker import ROWS
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.steps import Program


def emit(plan: Plan, name: str, command: str, options: Options) -> dict[str, str]:
    structure = plan.request.structure
    variables = ["u"] if plan.kronecker else [f"u_{word}" for word in identifiers(structure.names)]
    text = render(
        "python/module.py.j2",
        command=command,
        structure=structure,
        degree=plan.request.degree,
        responses=plan.request.responses,
        has_cells=structure.has_cells,
        nesting=[sorted(outer) for outer in structure.nesting],
        letters=plan.program.letters,
        steps=_step_lines(plan.program),
        polykays=plan.polykays,
        kronecker=plan.kronecker,
        rows=ROWS,
        components=plan.components,
        h_statistics=plan.h_statistics,
        variables=variables,
        coefficients=coefficient_texts(plan.table, variables) if plan.table else [],
        products=plan.table.products if plan.table else {},
        key_of=key_of,
    )
    return {f"{name}.py": text}


def _step_lines(program: Program) -> Iterator[str]:
    for number, step in enumerate(program.steps):
        line = wrap(f"x{number} = {step_text(program, step)}", rest="    ")
        if number in program.notes:
            note = f"# {program.notes[number]}"
            line = (
                f"{line:58}  {note}" if len(line) <= 58 >= len(note) + 18 else f"{line}\n    {note}"
            )
        yield line
