"""Check an expression's kinds and size from its tree, before anything is expanded."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

from polykay_gen.algebra.limits import MAX_WEIGHT, check_key, check_product, estimated_terms
from polykay_gen.errors import InputError, LimitError, by_degree
from polykay_gen.language.high_powers import MAX_ORDINARY_EXPONENT, is_high_power
from polykay_gen.language.parsing.tree import (
    AVERAGES,
    ERRORS,
    NONLINEAR,
    Average,
    Call,
    Chain,
    Constant,
    Kind,
    Named,
    Node,
    Power,
    Reference,
    Value,
)
from polykay_gen.language.setting import Setting
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.keys import MAX_DEGREE_OF_SEVERAL_ROWS
from polykay_gen.lattice.partitions import bell
from polykay_gen.lattice.patterns import Pattern, degree_of, side_by_side
from polykay_gen.lattice.structure import Structure

MAX_TERMS = 20_000
"""When the expression is multiplied out, before like terms are collected."""
MAX_POLYKAYS = {2: 1_000, 6: 10_000, 8: 4_000, MAX_WEIGHT: 1_000}
"""How many polykays an expression with averages, or a definition, may reach, by its degree."""
MAX_COEFFICIENT_DEGREE = 100
MAX_COEFFICIENT_TERMS = 200_000
MAX_DIGITS = 300
MAX_PAIR_SLOTS = 16
"""In one term, the indices of a factor that some array has on two axes."""
MAX_FINITE_WORK = 30_000_000
"""The polykays of a formula, times the terms of a coefficient in the n and the open N."""


@dataclass(frozen=True)
class Summary:
    """What is known of a node without expanding it. Every number is an upper bound."""

    kind: Kind | None = None
    """None for a number or a level count, which combines with either kind."""
    is_polynomial: bool = True
    degree: int = 0
    terms: int = 1
    arrays: frozenset[int] = frozenset()
    positions: tuple[int, ...] = ()
    """For each factor, how many of the values in a term have it."""
    patterns: tuple[Pattern, ...] | None = ()
    """The keys whose product is its largest term, or None if it has averages."""
    uses_population: bool = False
    counts: frozenset[str] = frozenset()
    """The level counts that were written in its coefficients."""
    above: tuple[int, float] = (0, 0)
    """The degree and the digits of the coefficients' numerators."""
    below: tuple[int, float] = (0, 0)
    has_values: bool = False
    """Whether it holds a value such as y[i], and not only keys and named statistics."""

    @property
    def has_data(self) -> bool:
        return bool(self.kind or self.has_values)


class Checker:
    """A definition may use ratios and functions such as sqrt, and must be small enough for code.

    For the shortest form, averages are not held to the number of polykays that they may reach.
    """

    def __init__(self, setting: Setting, in_definition: bool, shortest: bool = False) -> None:
        self._setting, self._in_definition = setting, in_definition
        self._shortest = shortest or in_definition
        self.may_be_large = False
        """Whether only deriving the shortest form can tell that it is within the limits."""
        self._known: dict[Node, Summary] = {}

    def summary(self, node: Node, kind: Kind | None = None) -> Summary:
        """`kind` is that of the average around the node, if there is one."""
        if node not in self._known:
            self._known[node] = found = self._summary(node, kind)
            try:
                self._check_size(found)
            except LimitError as error:
                node.place.fail(str(error), LimitError)
        found = self._known[node]
        if kind and found.kind not in (None, kind):
            node.place.fail(_inside_average(kind))
        return found

    def polynomial_start(self, chain: Chain) -> int:
        """How many of the first operands make a polynomial together."""
        for number, (sign, operand) in enumerate(zip(chain.signs, chain.operands)):
            summary = self.summary(operand)
            if not summary.is_polynomial or (sign == "/" and summary.has_data):
                return number
        return len(chain.operands)

    def _summary(self, node: Node, kind: Kind | None) -> Summary:
        match node:
            case Constant(title=title, value=value):
                above, below = (
                    (int(p.total_degree()), math.log10(abs(int(p.leading_coefficient()))))
                    for p in (
                        next(iter(value.terms.numerators.values()), value.terms.denominator),
                        value.terms.denominator,
                    )
                )
                return Summary(counts=frozenset([title.text] * above[0]), above=above, below=below)
            case Named():
                return Summary(
                    node.kind,
                    degree=node.degree,
                    terms=node.terms,
                    arrays=node.responses,
                    positions=(node.degree,) * len(self._setting.structure),
                    patterns=(node.pattern,) if node.pattern else None,
                    uses_population=node.uses_population or node.kind == "parameter",
                )
            case Value(array=array, indices=indices):
                factors = self._setting.arrays[array].factors
                return Summary(
                    None if all(index.is_free for index in indices) else kind,
                    degree=1,
                    arrays=frozenset({array}),
                    positions=tuple(map(factors.count, range(len(self._setting.structure)))),
                    patterns=None,
                    has_values=True,
                )
            case Reference(target=target):
                return self.summary(target, kind)
            case Average():
                return self._average(node, kind)
            case Call():
                return self._call(node, kind)
            case Power(base=base, exponent=exponent):
                return self._power(node, self.summary(base, kind), exponent)
        assert isinstance(node, Chain)
        return self._chain(node, kind)

    def _average(self, node: Average, outer: Kind | None) -> Summary:
        kind = AVERAGES[node.function]
        if outer not in (None, kind):
            node.place.fail(
                "An average over the sample and one over the population cannot hold each other. "
                "For an unbiased estimate, use E throughout: write E_j in place of mean_j, and "
                "n_F * E_j in place of sum_j, where j runs over a fixed factor F. Only an average "
                "with no outer index can go in estimator(...) or E(...)."
            )
        for index in node.indices if node.function == "sum" else ():
            if index.factor in self._setting.unequal:
                node.place.fail(
                    f"A sum over {self._setting.structure.names[index.factor]} would weigh the "
                    "groups by their sizes, which are unequal. Use mean or E, under which each "
                    "group counts equally."
                )
        factors = self._polynomials(node.arguments, kind) * (2 if node.function == "Var" else 1)
        whole = _product(factors)
        terms = whole.terms * min(bell(len(factors)), 2 ** (len(factors) + 1))
        return replace(whole, kind=kind, terms=terms, uses_population=kind == "parameter")

    def _call(self, node: Call, kind: Kind | None) -> Summary:
        if node.function in (*NONLINEAR, *ERRORS):
            return self._not_polynomial(node, self.summary(node.arguments[0], kind))
        if self._setting.unequal:
            node.place.fail(
                f"{node.function}(...) is derived only for equal groups. For an error bar, use "
                "se(...), lower(...) and upper(...)."
            )
        arguments = self._polynomials(node.arguments, None)
        if node.function == "estimator":
            if arguments[0].kind == "statistic":
                node.place.fail(
                    "estimator takes a parameter, such as mu4 or var(k2). This is a statistic, "
                    "which is computed from the sample already."
                )
            return replace(arguments[0], kind="statistic")
        whole = _product(arguments * (2 if node.function == "var" else 1))
        return replace(whole, kind="parameter", uses_population=True)

    def _power(self, node: Power, base: Summary, exponent: int) -> Summary:
        if self._shortest and is_high_power(self._setting, node):
            return replace(base, terms=1)
        if abs(exponent) > MAX_ORDINARY_EXPONENT:
            node.place.fail(
                f"This exponent is past the limit of {MAX_ORDINARY_EXPONENT}. A power of one "
                "average may go higher, in a definition, if that average is over an infinite "
                "population: leave its factor out of --population and --fixed.",
                LimitError,
            )
        if not base.is_polynomial or (exponent < 0 and base.has_data):
            return self._not_polynomial(node, base)
        base, exponent = (_inverse(base), -exponent) if exponent < 0 else (base, exponent)
        whole = self._multiplied([base] * exponent or [Summary()])
        return replace(
            whole,
            kind=base.kind,
            terms=math.comb(base.terms + exponent - 1, exponent),
            uses_population=base.uses_population,
            has_values=base.has_values,
        )

    def _chain(self, node: Chain, kind: Kind | None) -> Summary:
        parts = [self.summary(operand, kind) for operand in node.operands]
        kinds = [(part.kind, operand) for part, operand in zip(parts, node.operands) if part.kind]
        for other, operand in kinds:
            if other != kinds[0][0]:
                operand.place.fail(
                    f"This is a {other}, and it is combined with a {kinds[0][0]}. A statistic is "
                    "computed from the sample, and a parameter belongs to the population. Put "
                    "the parameter in estimator(...), or the statistic in E(...)."
                )
        length = self.polynomial_start(node)
        start = [_inverse(p) if s == "/" else p for s, p in zip(node.signs, parts[:length])]
        whole = reduce(_sum, start, Summary(terms=0)) if node.is_sum else self._multiplied(start)
        whole = replace(whole, kind=kinds[0][0] if kinds else None)
        if length == len(parts):
            return whole
        whole = replace(whole, has_values=any(part.has_values for part in parts))
        return self._not_polynomial(node.operands[length], whole)

    def _multiplied(self, factors: Sequence[Summary]) -> Summary:
        whole = _product(factors)
        # A finite population's polykays are multiplied as averages.
        as_averages = sum(factor.kind == "parameter" for factor in factors) > 1
        return (
            replace(whole, patterns=None)
            if as_averages and not self._setting.is_infinite
            else whole
        )

    def _polynomials(self, nodes: Iterable[Node], kind: Kind | None) -> list[Summary]:
        for node in nodes:
            if not self.summary(node, kind).is_polynomial:
                node.place.fail(
                    "Only a polynomial in the data has an exact average or moment. Divide by data, "
                    "and use sqrt, log, exp, abs and se, only outside averages, E, var, cov, cum "
                    "and estimator. To average log(y), take logarithms of the data first."
                )
        return [self.summary(node) for node in nodes]

    def _not_polynomial(self, node: Node, summary: Summary) -> Summary:
        if not self._in_definition:
            node.place.fail(
                "This is not a polynomial in the data, so it has no exact formula. `show` "
                "divides only by numbers and level counts. --define also takes ratios, sqrt, log, "
                "exp, abs, se, lower and upper."
            )
        return replace(summary, is_polynomial=False)

    def _check_size(self, summary: Summary) -> None:
        structure = self._setting.structure
        if summary.patterns is None:
            self._check_averages(summary)
        elif len(summary.patterns) > 1:
            check_product(structure, list(summary.patterns))
        if summary.patterns and self._in_definition:
            self._check_effect_sums(reduce(side_by_side, summary.patterns))
        if summary.terms > MAX_TERMS:
            raise LimitError(
                f"Multiplied out, this may have more terms than the limit of {MAX_TERMS:,}. Try "
                "lower powers or shorter sums."
            )
        degree, digits = map(max, summary.above, summary.below)
        terms = math.comb(int(degree) + len(summary.counts), len(summary.counts))
        if degree > MAX_COEFFICIENT_DEGREE or terms > MAX_COEFFICIENT_TERMS or digits > MAX_DIGITS:
            raise LimitError(
                f"The coefficients here are past the limit of {MAX_DIGITS} digits, of degree "
                f"{MAX_COEFFICIENT_DEGREE} in the level counts, or of {MAX_COEFFICIENT_TERMS:,} "
                "terms. Try lower powers or fewer divisors."
            )

    def _check_effect_sums(self, pattern: Pattern) -> None:
        structure = self._setting.structure
        check_key(structure, pattern, on_effects=True)
        terms = estimated_terms(structure, pattern, on_effects=True)
        if len(pattern) > 1 and terms > (limit := by_degree(MAX_POLYKAYS, degree_of(pattern))):
            raise LimitError(
                f"This may need {terms:,} sums, and the limit for a definition of its degree is "
                f"{limit:,}. Try a lower degree, or fewer factors or arrays."
            )

    def _check_averages(self, summary: Summary) -> None:
        structure, degree = self._setting.structure, summary.degree
        one_row = len(structure) == 1 == len(self._setting.arrays) and summary.arrays <= {0}
        highest = MAX_WEIGHT if one_row else MAX_DEGREE_OF_SEVERAL_ROWS
        if degree > highest:
            raise LimitError(
                f"This has degree {degree} in the data, and the limit is {highest}. Lower it."
            )
        for k in {array.pair_factor for array in self._setting.arrays}:
            if k is not None and summary.positions[k] > MAX_PAIR_SLOTS:
                raise LimitError(
                    f"A term of this has {summary.positions[k]} index slots of "
                    f"{structure.names[k]}, two for each pair value, and the limit is "
                    f"{MAX_PAIR_SLOTS}. Try a lower degree."
                )
        limit, patterns = by_degree(MAX_POLYKAYS, degree), math.prod(map(bell, summary.positions))
        # A pair array has more sums than its degree has polykays.
        self.may_be_large |= patterns > limit and self._setting.has_pairs
        if patterns > limit and not _has_few_polykays(
            structure, degree, len(summary.arrays), limit
        ):
            self.may_be_large = True
            if not (self._shortest and summary.has_values):
                raise LimitError(
                    f"This has degree {degree} in the data, and may need more polykays than the "
                    f"limit of {limit:,}. Try a lower degree, or fewer factors or arrays."
                )
        elif self._shortest and summary.kind == "parameter" and "finite" in self._setting.sizes:
            used = [size for size, n in zip(self._setting.sizes, summary.positions) if n]
            variables = len(used) + used.count("finite")
            if patterns / math.factorial(degree) * degree**variables > MAX_FINITE_WORK:
                raise LimitError(
                    f"This has degree {degree} in the data, and with so many open population "
                    "sizes its coefficients are past the limit. Give the sizes as numbers, as in "
                    f"--population {structure.names[self._setting.sizes.index('finite')]}=100."
                )


def _has_few_polykays(structure: Structure, degree: int, arrays: int, limit: int) -> bool:
    """Count degree by degree, because a count far past the limit is itself slow."""
    with suppress(InputError):
        return all(count_orbits(structure, m, arrays) <= limit for m in range(1, degree + 1))
    return False


def _inside_average(kind: Kind | None) -> str:
    if kind == "statistic":
        return "This is a parameter, inside an average over the sample. Put it in estimator(...)."
    return "This is a statistic, inside an average over the population. Put it in E(...)."


def _inverse(summary: Summary) -> Summary:
    return replace(summary, above=summary.below, below=summary.above)


def _plus(*sizes: tuple[int, float]) -> tuple[int, float]:
    return sum(degree for degree, _ in sizes), sum(digits for _, digits in sizes)


def _product(factors: Sequence[Summary]) -> Summary:
    keyed = all(factor.patterns is not None for factor in factors)
    return Summary(
        degree=sum(factor.degree for factor in factors),
        terms=math.prod(factor.terms for factor in factors),
        arrays=frozenset().union(*(factor.arrays for factor in factors)),
        positions=tuple(map(sum, zip(*(f.positions for f in factors if f.positions)))),
        patterns=tuple(p for f in factors for p in f.patterns or ()) if keyed else None,
        uses_population=any(factor.uses_population for factor in factors),
        counts=frozenset().union(*(factor.counts for factor in factors)),
        above=_plus(*(factor.above for factor in factors)),
        below=_plus(*(factor.below for factor in factors)),
        has_values=any(factor.has_values for factor in factors),
    )


def _sum(left: Summary, right: Summary) -> Summary:
    whole, larger = _product([left, right]), max(left, right, key=lambda side: side.degree)
    crossed = _plus(left.above, right.below), _plus(right.above, left.below)
    return replace(
        whole,
        degree=larger.degree,
        terms=max(left.terms + right.terms, 1) if larger.degree else 1,
        positions=tuple(map(max, zip(*filter(None, [left.positions, right.positions])))),
        patterns=None if whole.patterns is None else larger.patterns,
        above=(max(d for d, _ in crossed), max(digits for _, digits in crossed) + 0.05),
    )
