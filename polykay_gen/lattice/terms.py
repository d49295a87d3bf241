"""The terms that an expression stands for, by Wilkinson and Rogers's rules, as in R."""

from typing import NamedTuple, TypeAlias

from polykay_gen.lattice.structure import Stratum, Structure

Term: TypeAlias = frozenset[str]


class Operation(NamedTuple):
    operator: str  # "+", "x", "/" or ":"
    left: "Expression"
    right: "Expression"


Expression: TypeAlias = str | Operation


def factors_of(expression: Expression) -> list[str]:
    if isinstance(expression, str):
        return [expression]
    return list(dict.fromkeys(factors_of(expression.left) + factors_of(expression.right)))


def terms_of(expression: Expression) -> set[Term]:
    """Expand an expression into its terms. Each term is a set of factors.

    >>> sorted(map(sorted, terms_of(Operation("/", Operation("+", "a", "b"), "c"))))
    [['a'], ['a', 'b', 'c'], ['b']]
    """
    if isinstance(expression, str):
        return {frozenset([expression])}
    left, right = terms_of(expression.left), terms_of(expression.right)
    if expression.operator == "+":
        return left | right
    if expression.operator == "/":
        return left | {term.union(*left) for term in right}
    products = {one | other for one in left for other in right}
    return products if expression.operator == ":" else left | right | products


def structure_of(expression: Expression) -> tuple[Structure, tuple[Stratum, ...]]:
    """The structure that an expression implies, and its terms as strata.

    B is nested in A if every term that has B also has A, and some term has A without B.
    """
    names, terms = factors_of(expression), terms_of(expression)
    strata = {frozenset(map(names.index, term)) for term in terms}
    always = [frozenset.intersection(*(s for s in strata if k in s)) for k in range(len(names))]
    nesting = (frozenset(j for j in own if k not in always[j]) for k, own in enumerate(always))
    structure = Structure(tuple(names), tuple(nesting))
    return structure, tuple(s for s in structure.strata if frozenset(s) in strata)
