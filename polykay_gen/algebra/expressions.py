"""From an expression, such as ``00/01 * 00/00`` or ``var(k2)``, to its formula."""

import math
import re
from collections.abc import Mapping, Sequence
from numbers import Integral

from polykay_gen.algebra.bases import BASES, Basis
from polykay_gen.algebra.formula import Formula, Title
from polykay_gen.algebra.limits import check_product
from polykay_gen.algebra.moments import conversion
from polykay_gen.algebra.pattern_functions import derivation as derive
from polykay_gen.algebra.pattern_functions import pattern_function
from polykay_gen.algebra.polynomials import Combination, total
from polykay_gen.algebra.printing import Printer
from polykay_gen.algebra.sampling import Size, covariance
from polykay_gen.algebra.statistics import Statistic, check_factors, product_of, read_statistic
from polykay_gen.errors import InputError
from polykay_gen.lattice.keys import key_of, parse_spelling
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.patterns import degree_of
from polykay_gen.lattice.structure import Structure

_FUNCTION = re.compile(r"(var|cov|estimator|pattern|moment|central|cumulant)\s*\((.*)\)", re.DOTALL)
_ARITY = {"var": 1, "cov": 2, "estimator": 1, "pattern": 3}


def polykay(structure: str, key: str, *, basis: str = "sums") -> Formula:
    """A polykay in unrestricted ``sums``, ``symmetric`` sums or symmetric ``means``.

    It is (α) = Σ Π_k μ(β^k, α^k) ⟨β⟩, whose average over all samples is the population's polykay
    (Carney 1968, Definition 7.4 and Theorem 7.3).

    >>> print(polykay("A / B", "00/00"))
    (00/00) = (n_B * [00/00] - [00/01]) / (n_A n_B (n_B - 1))
    """
    return product(structure, key, basis=basis)


def product(structure: str, *keys: str, basis: str = "polykays") -> Formula:
    """The product of two or more polykays, (α)(β) = Σ c_γ(n) (γ) (Dwyer and Tracy 1964).

    >>> print(product("A", "k2", "k1"))
    k(2) * k(1) = 1/n * k(3) + k(2,1)
    """
    if not keys or not all(isinstance(key, str) for key in keys):
        raise InputError(f"Give each key as text, as in product('A', 'k2', 'k2'), not {keys!r}.")
    parsed = parse_structure(structure)
    statistic = product_of(parsed, [read_statistic(parsed, key) for key in keys])
    return _formula(parsed, statistic, basis)


def show(
    structure: str,
    expression: str,
    *,
    basis: str | None = None,
    population: Mapping[str, Size] | None = None,
    derivation: bool = False,
) -> Formula:
    """The formula of any expression that ``polykay-gen show`` takes.

    `population` gives sizes by factor, for ``var`` and ``cov``: a whole number, ``"finite"`` for
    the symbol N, ``"fixed"`` for the level count, or by default `math.inf`.

    >>> print(show("A", "estimator(var(k1))", population={"A": "finite"}).terms)
    {'00': (N_A - n_A)/(N_A*n_A)}
    """
    if not isinstance(expression, str):
        raise InputError(f"An expression must be text, such as 'var(k2)', not {expression!r}.")
    parsed = parse_structure(structure)
    function, arguments = _call(expression)
    if population and function not in ("var", "cov", "estimator"):
        raise InputError("A population matters only to var, cov and estimator. Leave it out.")
    if derivation:
        return _derivation(parsed, [] if function else _factors(parsed, expression), basis)
    if function in ("var", "cov", "estimator"):
        return _sampling_moment(
            parsed, function, arguments, basis, _sizes(parsed, population or {})
        )
    if function and basis:
        raise InputError(f"{function}(...) has only one form. Leave out --in.")
    if function == "pattern":
        return _pattern(parsed, arguments)
    if function:
        return _conversion(parsed, function, arguments)
    factors = _factors(parsed, expression)
    alone = len(factors) == 1 and factors[0].basis != "sums"
    return _formula(parsed, product_of(parsed, factors), basis or ("sums" if alone else "polykays"))


def _formula(
    structure: Structure, statistic: Statistic, basis: str, notes: Sequence[str] = ()
) -> Formula:
    if basis not in BASES:
        raise InputError(f"The basis must be one of {', '.join(BASES)}, not {basis!r}.")
    target: Basis = BASES[BASES.index(basis)]
    terms = (
        statistic.written_in(structure, target) if statistic.terms.numerators else statistic.terms
    )
    return Formula(structure, statistic.title, terms, target, notes)


def _call(text: str) -> tuple[str, list[str]]:
    match = _FUNCTION.fullmatch(text.strip())
    if not match:
        return "", []
    function, arguments = match[1], _split(match[2], ",")
    if len(arguments) != _ARITY.get(function, len(arguments)):
        raise InputError(
            f"{function} takes {_ARITY[function]} argument(s), and has {len(arguments)}. "
            "`polykay-gen show --help` has examples."
        )
    return function, arguments


def _split(text: str, separator: str) -> list[str]:
    """Split at the separators that are outside all brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if depth < 0:
            break
        if character == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    if depth:
        raise InputError(
            f"The brackets in '{text[:80]}' do not pair up. Write one function, such as var(k2), "
            "or a product of keys, such as k2 * k(10,1)."
        )
    return [part.strip() for part in parts]


def _factors(structure: Structure, text: str) -> list[Statistic]:
    factors = []
    for part in _split(text.replace("**", "^"), "*"):
        match = re.fullmatch(r"(.*?)\s*\^\s*([1-9][0-9]?)", part, re.DOTALL)
        factors += [read_statistic(structure, match[1] if match else part)] * int(
            match[2] if match else 1
        )
    return factors


def _sizes(structure: Structure, population: Mapping[str, Size]) -> list[Size]:
    for name, size in population.items():
        if name not in structure.names:
            raise InputError(
                f"{name} is no factor of {structure}. The factors are {', '.join(structure.names)}."
            )
        if size not in ("finite", "fixed", math.inf) and not (
            isinstance(size, Integral) and int(size) > 0
        ):
            raise InputError(
                f"The population of {name} must be a whole number, inf, finite or fixed, "
                f"not {size}."
            )
    return [population.get(name, math.inf) for name in structure.names]


def _sampling_moment(
    structure: Structure, function: str, arguments: list[str], basis: str | None, sizes: list[Size]
) -> Formula:
    estimated = function == "estimator"
    if estimated:
        function, arguments = _call(arguments[0])
        if function not in ("var", "cov"):
            raise InputError("estimator takes var(...) or cov(...), as in estimator(var(k2)).")
    elif basis not in (None, "polykays"):
        raise InputError(
            f"{function}(...) is a property of the population, and has no form in a sample's "
            f"{basis}. For its unbiased estimator ask for estimator({function}(...))."
        )
    statistics = [read_statistic(structure, argument) for argument in arguments]
    if any(statistic.basis not in ("polykays", "means") for statistic in statistics):
        raise InputError(f"{function} takes polykays, symmetric means or h-statistics, not sums.")
    check_factors(structure, [statistics[0], statistics[-1]])
    first, last = (s.written_in(structure, "polykays") for s in (statistics[0], statistics[-1]))
    terms = total(
        covariance(structure, a, b, sizes).times(a_weight * b_weight)
        for a, a_weight in first.numerators.items()
        for b, b_weight in last.numerators.items()
    )
    texts, latexes = (", ".join(names) for names in zip(*(s.title for s in statistics)))
    text, operator = f"{function}({texts})", rf"\operatorname{{{function}}}"
    if not estimated:
        return Formula(structure, Title(text, rf"{operator}\{{{latexes}\}}"), terms, "population")
    title = Title(f"estimator({text})", rf"\widehat{{{operator}}}\{{{latexes}\}}")
    notes = ["This is an unbiased estimate, computed from the sample."]
    if basis in (None, "polykays") and (not structure.is_crossed or set(sizes) != {math.inf}):
        notes.append("Its form in sums also holds where some of these polykays lack levels.")
    return _formula(structure, Statistic(title, terms, "polykays"), basis or "polykays", notes)


def _derivation(structure: Structure, factors: list[Statistic], basis: str | None) -> Formula:
    single = all(f.basis == "polykays" and len(f.terms.numerators) == 1 for f in factors)
    if len(factors) != 2 or not single or basis not in (None, "polykays"):
        raise InputError("A derivation is of a product of two polykays in polykays, as in k3 * k2.")
    whole = product_of(structure, factors)
    lines = derive(structure, *(next(iter(factor.terms.numerators)) for factor in factors))
    return Formula(structure, whole.title, whole.terms, "polykays", derivation=lines)


def _pattern(structure: Structure, arguments: list[str]) -> Formula:
    left, right, gamma = (parse_spelling(structure, text)[: len(structure)] for text in arguments)
    if degree_of(gamma) != degree_of(left) + degree_of(right):
        raise InputError(
            f"The pattern {key_of(gamma)} needs {degree_of(left) + degree_of(right)} positions: "
            "those of the first polykay and then of the second, as in pattern(00, 00, 0101)."
        )
    check_product(structure, [left, right])
    value = pattern_function(structure, left, right, gamma)
    terms = Combination({gamma: value.numerator} if value.numerator != 0 else {}, value.denominator)
    keys = ", ".join(map(key_of, (left, right, gamma)))
    title = Title(f"pattern({keys})", rf"c(\mathrm{{{keys}}})")
    return Formula(structure, title, terms, "one")


def _conversion(structure: Structure, function: str, arguments: list[str]) -> Formula:
    central = function == "cumulant" and arguments[-1] == "central"
    orders = arguments[:-1] if central else arguments
    if len(structure) > 1 or not orders or not all(re.fullmatch("[1-9][0-9]?", o) for o in orders):
        raise InputError(
            f"{function} takes one factor, and an order for each response: {function}(4) or "
            f"{function}(2,1) with --structure A."
        )
    pattern, source, target, terms = conversion(
        structure, function, list(map(int, orders)), central
    )
    text, latex = (Printer(structure, style).symbol(pattern, source) for style in ("text", "latex"))
    return Formula(structure, Title(text, latex), terms, target)
