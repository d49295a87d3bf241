"""From a checked tree to averages over indices, and from those to the shortest form in sums."""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from math import inf

from polykay_gen.algebra.einsums import patterns
from polykay_gen.algebra.einsums.estimators import Estimators
from polykay_gen.algebra.einsums.inversion import Inversion, Levels
from polykay_gen.algebra.einsums.sources import Effect, MeanProduct
from polykay_gen.algebra.einsums.sums import Index, Role, Value, renamed, rewritten
from polykay_gen.algebra.polynomials import Combination, ring, total
from polykay_gen.errors import InputError, LimitError
from polykay_gen.language.checks import Checker
from polykay_gen.language.evaluation import Evaluator
from polykay_gen.language.high_powers import is_high_power
from polykay_gen.language.parsing import tree
from polykay_gen.language.parsing.tree import Average, Call, Chain, Node, Power, Reference
from polykay_gen.language.setting import Setting

MAX_STEPS = 60_000
"""The terms that a derivation may visit, where the count of polykays does not bound them."""

# Until its average binds it, an index is free, with a number that no result's index has.
_FIRST_BOUND = 1_000


class Expander:
    """Every node must be a polynomial that has passed the checker.

    What holds only keys and named statistics is left to the algebra of patterns.
    """

    def __init__(self, setting: Setting, checker: Checker) -> None:
        self._setting, self._checker = setting, checker
        self._evaluator = Evaluator(setting, checker)
        self._estimators = self._new_estimators()
        self._known: dict[Node, Combination] = {}

    def in_sums(self, node: Node, without: int | None = None) -> Combination:
        """The statistic or the parameter's estimator, or its change without a factor's level."""
        while isinstance(node, Reference) or (
            isinstance(node, Call) and node.function == "estimator"
        ):
            node = tree.children(node)[0]
        self._estimators = self._new_estimators()
        try:
            return self._in_sums(node, without)
        except InputError as error:
            if "\n" in str(error):  # It points at a place already.
                raise
            node.place.fail(str(error), type(error))

    def _new_estimators(self) -> Estimators:
        """Each polynomial has the whole limit on work to itself."""
        setting, most_steps = self._setting, MAX_STEPS if self._checker.may_be_large else inf
        return Estimators(Inversion(setting.structure, setting.unequal, most_steps), setting.sizes)

    def _in_sums(self, node: Node, without: int | None) -> Combination:
        setting, summary = self._setting, self._checker.summary(node)
        if summary.has_values:
            is_parameter = summary.kind == "parameter"
            averages = self._averages(node)
            return self._estimators.in_sums(averages, is_parameter, free_indices([node]), without)
        statistic = self._evaluator.statistic(node)
        if without is None:
            effects = setting.sample.in_effect_sums(statistic, setting.lacking)
            return patterns.of_effects(setting.structure, setting.sources, effects)
        means = setting.sample.written_in(statistic, "means")
        means = patterns.of_data(setting.structure, setting.sources, means, Role.DISTINCT)
        return self._estimators.of_means(means, {}, without)

    def _averages(self, node: Node) -> Combination:
        """Of the population if the node is a parameter, and otherwise of the sample."""
        if node not in self._known:
            self._known[node] = self._derive(node)
        return self._known[node]

    def _derive(self, node: Node) -> Combination:
        setting, summary = self._setting, self._checker.summary(node)
        if not summary.has_values:
            owner = setting.population if summary.kind == "parameter" else setting.sample
            averages = owner.written_in(self._evaluator.quantity(node), "averages")
            return patterns.of_data(setting.structure, setting.sources, averages, Role.ANY)
        match node:
            case Reference(target=target):
                return self._averages(target)
            case tree.Value(array=array, indices=indices):
                value = Value(setting.sources[array], tuple(map(index_of, indices)))
                return rewritten(Combination.of(setting.structure, {(value,): 1}), tuple)
            case Average():
                return self._average(node)
            case Call(function="estimator", arguments=(argument,)):
                return self._statistic(argument)
            case Call(function=function, arguments=arguments):
                statistics = list(map(self._statistic, arguments)) * (2 if function == "var" else 1)
                return self._estimators.sampling_cumulant(statistics, free_indices([node]))
            case Power() if is_high_power(setting, node):
                return self._high_power(node)
            case Power(base=base, exponent=exponent):
                return self._estimators.product([self._averages(base)] * exponent)
        assert isinstance(node, Chain)
        entries = zip(node.signs, node.operands)
        parts = [self._signed(sign, operand) for sign, operand in entries]
        return total(parts).reduced() if node.is_sum else self._estimators.product(parts)

    def _signed(self, sign: str, node: Node) -> Combination:
        if sign == "/":
            return self._evaluator.inverse(node).terms
        return self._averages(node).times(-1 if sign == "-" else 1)

    def _statistic(self, node: Node) -> Combination:
        if self._checker.summary(node).kind != "parameter":
            return self._averages(node)
        return self._estimators.statistic(self._averages(node), free_indices([node]))

    def _average(self, node: Average) -> Combination:
        bound = {index: index._replace(role=Role.ANY) for index in map(index_of, node.indices)}
        average = partial(rewritten, change=partial(renamed, names=bound))
        arguments = list(map(self._averages, node.arguments)) * (2 if node.function == "Var" else 1)
        result = self._estimators.cumulant(arguments, average)
        for index in node.indices if node.function == "sum" else ():
            result = result.times(ring(len(self._setting.structure)).gen(index.factor))
        return result

    def _high_power(self, node: Power) -> Combination:
        """The base a + b E_j(f) is taken as the one average E_j(a + b f)."""
        (average,) = (inner for inner in tree.descendants(node.base) if isinstance(inner, Average))
        base, polynomial, outer = self._averages(node.base), [], set[Index]()
        for values, coefficient in base.coefficients().items():
            above, below = coefficient.numerator, coefficient.denominator
            if not above.is_constant() or not below.is_constant():
                node.place.fail("A high power cannot hold a level count. Take it out.", LimitError)
            weight = Fraction(int(above.leading_coefficient()), int(below.leading_coefficient()))
            arrays = tuple(value.source for value in values if isinstance(value.source, Effect))
            polynomial.append((weight, arrays))
            outer |= {index for value in values for index in value.indices if not index.role}
        if not any(values for values in base.numerators):
            return self._estimators.product([base] * node.exponent)
        indices = tuple(sorted(outer))
        factors = tuple(index.factor for index in indices)
        source = MeanProduct(factors, average.indices[0].factor, node.exponent, tuple(polynomial))
        return Combination.of(self._setting.structure, {(Value(source, indices),): 1})


def index_of(index: tree.Index) -> Index:
    number = index.copy if index.is_free else _FIRST_BOUND + index.number
    return Index(index.factor, Role.FREE, number)


def indices_in(nodes: Iterable[Node]) -> list[tree.Index]:
    values = (node for node in tree.descendants(*nodes) if isinstance(node, tree.Value))
    return list(dict.fromkeys(index for value in values for index in value.indices))


def free_indices(nodes: Iterable[Node]) -> Levels:
    return {
        index_of(index): tuple(sorted(map(index_of, (index.parents or {}).values())))
        for index in indices_in(nodes)
        if index.is_free
    }
