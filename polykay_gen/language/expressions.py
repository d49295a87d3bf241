"""From an expression, such as ``00/01 * 00/00`` or ``var(k2)``, to its formula."""

import math
import re
from collections.abc import Mapping
from functools import partial
from numbers import Integral

from polykay_gen.algebra.independence import in_cumulants
from polykay_gen.algebra.limits import check_product
from polykay_gen.algebra.pattern_functions import pattern_function
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.algebra.sampling import Size, joint_cumulant
from polykay_gen.errors import InputError
from polykay_gen.language.formula import Formula, Title
from polykay_gen.language.moments import conversion
from polykay_gen.language.papers.derivations import KeyDerivation, ProductDerivation, two_columns
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.language.printing.notation import array
from polykay_gen.language.printing.symbols import Symbols, checked_symbols
from polykay_gen.language.statistics import (
    Statistic,
    check_factors,
    checked_form,
    product_of,
    read_component,
    read_statistic,
    title_of,
)
from polykay_gen.language.syntax import read_call, split_outside_brackets
from polykay_gen.lattice.keys import key_of, parse_spelling
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.patterns import degree_of
from polykay_gen.lattice.structure import Structure

_SAMPLING = ("var", "cov", "cum")


def polykay(structure: str, key: str, *, basis: str = "sums", symbols: Symbols = None) -> Formula:
    """A polykay in unrestricted ``sums``, ``symmetric`` sums, symmetric ``means`` or ``effects``.

    It is (α) = Σ Π_k μ(β^k, α^k) ⟨β⟩, whose average over all samples is the population's polykay
    (Carney 1968, Definition 7.4 and Theorem 7.3).

    >>> print(polykay("A / B", "00/00"))
    (00/00) = (n_B * [00/00] - [00/01]) / (n_A n_B (n_B - 1))
    """
    return product(structure, key, basis=basis, symbols=symbols)


def product(
    structure: str, *keys: str, basis: str = "polykays", symbols: Symbols = None
) -> Formula:
    """The product of two or more polykays, (α)(β) = Σ c_γ(n) (γ) (Dwyer and Tracy 1964).

    >>> print(product("A", "k2", "k1"))
    k(2) * k(1) = 1/n * k(3) + k(2,1)
    """
    if not keys or not all(isinstance(key, str) for key in keys):
        raise InputError(f"Give each key as text, as in product('A', 'k2', 'k2'), not {keys!r}.")
    parsed = parse_structure(structure)
    reader = _Reader(parsed, basis, {}, symbols)
    return reader.written(product_of(parsed, [read_statistic(parsed, key) for key in keys]), basis)


def show(
    structure: str,
    expression: str,
    *,
    basis: str | None = None,
    population: Mapping[str, Size] | None = None,
    derivation: bool = False,
    symbols: Symbols = None,
) -> Formula:
    """The formula of any expression that ``polykay-gen show`` takes.

    `basis` is its ``--in``. `population` gives sizes by factor, for sampling moments and
    components: a whole number, ``"finite"`` for the symbol N, ``"fixed"`` for the level count, or
    by default `math.inf`. `symbols` name the level counts.

    >>> print(show("A", "estimator(var(k1))", population={"A": "finite"}).terms)
    {'00': (N_A - n_A)/(N_A*n_A)}
    >>> show("A / B", "cov(A, B)", basis="cumulants", symbols="a,b").to_sympy()
    -2*sigma2(A:B)**2/(a*b*(b - 1))
    """
    if not isinstance(expression, str):
        raise InputError(f"An expression must be text, such as 'var(k2)', not {expression!r}.")
    reader = _Reader(parse_structure(structure), basis, population or {}, symbols)
    function, arguments = read_call(expression)
    sampling = function in (*_SAMPLING, "estimator")
    if population and not sampling and not reader.component(expression):
        raise InputError(
            "A population matters only to var, cov, cum, estimator and a component. Leave it out."
        )
    if derivation:
        return reader.derivation([] if function else reader.factors(expression))
    if sampling:
        return reader.sampling_cumulant(function, arguments)
    if function and basis:
        raise InputError(f"{function}(...) has only one form. Leave out --in.")
    if function == "pattern":
        return reader.pattern(arguments)
    if function:
        return reader.conversion(function, arguments)
    factors = reader.factors(expression)
    alone = len(factors) == 1 and factors[0].basis != "sums"
    default = "effects" if reader.component(expression) else "sums" if alone else "polykays"
    return reader.written(product_of(reader.structure, factors), basis or default)


class _Reader:
    """The options of one request, and a method for each kind of expression."""

    def __init__(
        self,
        structure: Structure,
        basis: str | None,
        population: Mapping[str, Size],
        symbols: Symbols,
    ) -> None:
        self.structure, self.basis, self.sizes = structure, basis, _sizes(structure, population)
        self.formula = partial(Formula, structure, symbols=checked_symbols(structure, symbols))

    def component(self, text: str) -> Statistic | None:
        return read_component(self.structure, text.strip(), self.sizes)

    def statistic(self, text: str) -> Statistic:
        if found := self.component(text):
            return found
        if re.search(r"\^|\*", text.partition("[")[0]):
            raise InputError(
                f"Cannot read '{text[:80]}'. Give var, cov and cum their arguments each on its "
                "own, as in cum(k2, k2, k2), and give a product's powers as in k2^3."
            )
        several = len(self.structure) > 1 and not re.match(r"[kh][0-9(]|\W*[0-9]|.*/|$", text)
        if several or re.match("[A-Z`]", text):
            strata = self.structure.strata if len(self.structure) < 8 else [(0,)]
            raise InputError(
                f"Cannot read '{text[:80]}' as a key or a component. The components are "
                f"{', '.join(map(self.structure.stratum_name, strata[:8]))[:300]}"
                f"{', ...' if len(self.structure) > 3 else '.'}"
            )
        return read_statistic(self.structure, text)

    def factors(self, text: str) -> list[Statistic]:
        factors = []
        for part in split_outside_brackets(text, "*"):
            match = re.fullmatch(r"(.*?)\s*\^\s*([1-9][0-9]?)", part, re.DOTALL)
            factors += (
                [self.statistic(match[1])] * int(match[2]) if match else [self.statistic(part)]
            )
        return factors

    def written(self, statistic: Statistic, basis: str, *notes: str) -> Formula:
        form = checked_form(basis)
        terms = statistic.written_in(self.structure, form)
        return self.formula(statistic.title, terms, form, notes)

    def sampling_cumulant(self, function: str, arguments: list[str]) -> Formula:
        structure, infinite = self.structure, set(self.sizes) == {math.inf}
        estimated = function == "estimator"
        if estimated:
            function, arguments = read_call(arguments[0])
            if function not in _SAMPLING:
                raise InputError("estimator takes var, cov or cum, as in estimator(var(k2)).")
            checked_form(self.basis or "polykays")
        elif self.basis not in (None, "polykays", "cumulants"):
            raise InputError(
                f"{function}(...) is a property of the population, and has no form in a sample's "
                f"{self.basis}. For its unbiased estimator ask for estimator({function}(...))."
            )
        elif self.basis == "cumulants" and not infinite:
            raise InputError(
                "Effects drawn from a finite population are not independent, so this has no form "
                "in cumulants. Leave out --in, or --finite, --population and --fixed."
            )
        statistics = list(map(self.statistic, arguments))
        if any(statistic.basis not in ("polykays", "means") for statistic in statistics):
            raise InputError(
                f"{function} takes polykays, components, symmetric means or h-statistics, not sums."
            )
        factors = statistics * 2 if function == "var" else statistics
        check_factors(structure, factors)
        polykays = [factor.written_in(structure, "polykays") for factor in factors]
        terms = joint_cumulant(structure, polykays, self.sizes)

        texts, latexes = (", ".join(names) for names in zip(*(s.title for s in statistics)))
        text, operator = f"{function}({texts})", rf"\operatorname{{{function}}}"
        if estimated:
            title = Title(f"estimator({text})", rf"\widehat{{{operator}}}\{{{latexes}\}}")
            notes = ["This is an unbiased estimate, computed from the sample."]
            if self.basis in (None, "polykays") and not (structure.is_crossed and infinite):
                notes.append(
                    "Its form in sums also holds where some of these polykays lack levels."
                )
            return self.written(
                Statistic(title, terms, "polykays"), self.basis or "polykays", *notes
            )
        title = Title(text, rf"{operator}\{{{latexes}\}}")
        if self.basis != "cumulants":
            return self.formula(title, terms, "population")
        assumption = f"independent {'effects' if len(structure) > 1 else 'observations'}"
        return self.formula(
            title, in_cumulants(structure, terms), "cumulants", assumption=assumption
        )

    def derivation(self, factors: list[Statistic]) -> Formula:
        structure, bases = self.structure, [factor.basis for factor in factors]
        patterns = [pattern for factor in factors for pattern in factor.terms.numerators]
        steps: KeyDerivation | ProductDerivation
        if len(patterns) == 1 and bases != ["sums"]:
            steps = KeyDerivation(structure, patterns[0], bases[0])
            form = checked_form(self.basis or ("means" if bases == ["polykays"] else "sums"))
        elif len(patterns) == 2 and bases == ["polykays"] * 2 and self.basis in (None, "polykays"):
            check_factors(structure, factors)
            steps, form = ProductDerivation(structure, *patterns), "polykays"
        else:
            raise InputError(
                "A derivation is of one key, as in k3, or of a product of two polykays in "
                "polykays, as in k3 * k2."
            )
        whole = product_of(structure, factors)
        return self.formula(whole.title, whole.written_in(structure, form), form, derivation=steps)

    def pattern(self, arguments: list[str]) -> Formula:
        structure = self.structure
        left, right, gamma = (
            parse_spelling(structure, text)[: len(structure)] for text in arguments
        )
        if degree_of(gamma) != degree_of(left) + degree_of(right):
            raise InputError(
                f"The pattern {key_of(gamma)} needs {degree_of(left) + degree_of(right)} "
                "positions: those of the first polykay and then of the second, as in "
                "pattern(00, 00, 0101)."
            )
        check_product(structure, [left, right])
        value = pattern_function(structure, left, right, gamma)
        terms = Combination(
            {gamma: value.numerator} if value.numerator != 0 else {}, value.denominator
        )
        keys = ", ".join(map(key_of, (left, right, gamma)))
        latex, notes = rf"c(\mathrm{{{keys}}})", []
        if len(structure) == 1:
            rows = two_columns(left[0], right[0], gamma[0])
            latex = rf"c\left({array(Printer(structure, 'latex'), rows)}\right)"
            notes = [
                "As Dwyer and Tracy's array:",
                *array(Printer(structure, "text"), rows).split("\n"),
            ]
        return self.formula(Title(f"pattern({keys})", latex), terms, "one", notes)

    def conversion(self, function: str, arguments: list[str]) -> Formula:
        structure = self.structure
        central = function == "cumulant" and arguments[-1] == "central"
        orders = arguments[:-1] if central else arguments
        if (
            len(structure) > 1
            or not orders
            or not all(re.fullmatch("[1-9][0-9]?", o) for o in orders)
        ):
            raise InputError(
                f"{function} takes one factor, and an order for each response: {function}(4) or "
                f"{function}(2,1) with --structure A."
            )
        pattern, source, target, terms = conversion(
            structure, function, list(map(int, orders)), central
        )
        return self.formula(title_of(structure, pattern, source), terms, target)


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
