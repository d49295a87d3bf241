"""The LaTeX document's analysis of variance: expected mean squares, components and covariances."""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

from polykay_gen.algebra.components import Component, expected_mean_square, strata_within
from polykay_gen.algebra.formula import latex_sum
from polykay_gen.algebra.printing import Printer
from polykay_gen.algebra.sampling import covariance
from polykay_gen.backends.latex_notation import stratum_label
from polykay_gen.lattice.patterns import stratum_pattern
from polykay_gen.lattice.structure import Stratum
from polykay_gen.plan.planner import Plan

_MAX_COMPONENTS_WITH_COVARIANCES = 16
_MAX_SUBSCRIPT = 70  # Characters of source: about three short names.


class AnovaTables(NamedTuple):
    mean_squares: list[tuple[str, str, str]]
    """Each stratum, its degrees of freedom and its expected mean square."""
    components: list[tuple[str, str]]
    covariances: list[tuple[str, str]]


def anova_tables(plan: Plan, printer: Printer) -> AnovaTables:
    structure = printer.structure
    mean_squares = [
        (stratum_label(printer, s), _df(printer, s), _expectation(printer, s))
        for s in structure.strata
    ]
    components = [(_estimate(printer, c), _in_cap_sigmas(printer, c)) for c in plan.components]
    covariances = []
    if plan.request.degree >= 4 and len(components) <= _MAX_COMPONENTS_WITH_COVARIANCES:
        for a, b in combinations_with_replacement(plan.components, 2):
            terms = covariance(structure, a.pattern, b.pattern, [math.inf] * len(structure))
            names = ", ".join(dict.fromkeys(_estimate(printer, c) for c in (a, b)))
            left = rf"\operatorname{{{'var' if a == b else 'cov'}}}({names})"
            covariances.append((left, latex_sum(printer, terms, "population")))
    return AnovaTables(mean_squares, components, covariances)


def _df(printer: Printer, stratum: Stratum) -> str:
    inner, n = printer.structure.innermost(stratum), printer.variables
    if len(stratum) == 1:
        return f"{n[stratum[0]]} - 1"
    return r"\allowbreak ".join(f"({n[k]} - 1)" if k in inner else n[k] for k in stratum)


def _expectation(printer: Printer, stratum: Stratum) -> str:
    names, factors = printer.variables, len(printer.structure)
    terms = (
        [
            *(names[k] for k in term.outside),
            *(rf"(1 - \tfrac{{{names[k]}}}{{{names[factors + k]}}})" for k in term.sampled),
            rf"\sigma^2{_subscript(printer, term.stratum)}",
        ]
        for term in expected_mean_square(printer.structure, stratum)
    )
    return " + ".join(r"\allowbreak ".join(term) for term in terms)


def _subscript(printer: Printer, stratum: Stratum) -> str:
    """No line breaks in a subscript, so a long one goes in brackets."""
    label = stratum_label(printer, stratum)
    return f"({label})" if len(label) > _MAX_SUBSCRIPT else f"_{{{label}}}"


def _estimate(printer: Printer, component: Component) -> str:
    joint = len(component.pattern) > len(printer.structure)
    responses = "[{},{}]".format(*component.responses) if joint else ""
    return rf"\hat\sigma^2{_subscript(printer, component.stratum)}{responses}"


def _in_cap_sigmas(printer: Printer, component: Component) -> str:
    structure, terms = printer.structure, []
    for other in strata_within(structure, component.stratum):
        pattern = stratum_pattern(structure, other, "00") + component.pattern[len(structure) :]
        sizes = [printer.variables[len(structure) + k] for k in other if k not in component.stratum]
        divisor = r"\allowbreak ".join(sizes)
        divisor = f"/({divisor})" if len(sizes) > 1 else f"/{divisor}" if sizes else ""
        terms.append(printer.symbol(pattern, "polykays") + divisor)
    return " + ".join(terms)
