"""The C back end: a header and a source file, in C99."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain

from polykay_gen.backends.c_loops import SYNTAX, Loops
from polykay_gen.backends.c_tables import StepTables, kronecker_tables, mask
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import WIDTH, render
from polykay_gen.lattice.keys import key_of
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.steps import CellSum


def emit(plan: Plan, name: str, command: str, options: Options) -> dict[str, str]:
    code, keys = Loops(plan), plan.keys
    index = {key: number for number, key in enumerate(keys)}
    monomials = [step.responses for step in plan.program.steps if isinstance(step, CellSum)]
    context = code.context(name, command, options.bare) | {
        "NAME": name.upper(),
        "keys": keys,
        "index": index,
        "names": {
            "factors": code.structure.names,
            "keys": keys,
            "component_names": [component.name for component in plan.components],
            "h_names": [] if options.bare else list(plan.h_statistics),
        },
        "cell": _CellProducts(monomials),
        "filled": _filled,
        "width": lambda texts: max(len(text.encode()) for text in texts) + 1,
    }
    if not options.bare:
        h_statistics = [
            [(index[key], weight) for key, weight in terms.items()]
            for terms in plan.h_statistics.values()
        ]
        context |= code.products(SYNTAX._replace(large=".0L")) | {
            "nesting": map(mask, code.structure.nesting),
            "component_rows": [
                (mask(c.stratum), c.responses, index[key_of(c.pattern)]) for c in plan.components
            ],
            "h_terms": list(chain.from_iterable(h_statistics)),
            "h_starts": accumulate(map(len, h_statistics), initial=0),
            "steps": None if plan.request.in_formulas else StepTables(plan.program, monomials),
            "kronecker": plan.kronecker,
            **(kronecker_tables(plan.kronecker) if plan.kronecker else {}),
        }
    source = "bare" if options.bare else "module"
    return {
        f"{name}.h": render("c/module.h.j2", **context),
        f"{name}.c": render(f"c/{source}.c.j2", **context),
    }


class _CellProducts:
    """Each product of deviations in a cell as two halves, which are made once for all."""

    def __init__(self, monomials: Sequence[tuple[int, ...]]) -> None:
        self.monomials = monomials
        self.responses = sorted({response for monomial in monomials for response in monomial})
        self.factors: dict[str, tuple[str, str]] = {}
        self.halves = list(map(self._halves, monomials))

    def _halves(self, responses: tuple[int, ...]) -> tuple[str, str]:
        middle = len(responses) // 2
        return self._product(responses[:middle]), self._product(responses[middle:])

    def _product(self, responses: tuple[int, ...]) -> str:
        name = "d" + "_".join(map(str, responses))
        if len(responses) > 1 and name not in self.factors:
            self.factors[name] = self._halves(responses)
        return name


def _filled(items: Iterable[object]) -> str:
    """Items of an initializer, as many to a line as fit."""

    def lines() -> Iterator[str]:
        line = "   "
        for item in map(str, items):
            if len(line) + len(item) + 2 > WIDTH and line.strip():
                yield line
                line = "   "
            line += f" {item},"
        yield line

    return "\n".join(lines())
