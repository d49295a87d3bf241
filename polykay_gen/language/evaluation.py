"""From a checked tree to the exact quantity that it stands for."""

from functools import reduce

from polykay_gen.algebra.averages import averaged, cumulant, value
from polykay_gen.algebra.polynomials import Combination, ring
from polykay_gen.algebra.quantities import Population, Quantity, split_constant
from polykay_gen.algebra.sampling import joint_cumulant
from polykay_gen.errors import InputError
from polykay_gen.language.checks import Checker
from polykay_gen.language.parsing.tree import (
    Average,
    Call,
    Chain,
    Constant,
    Named,
    Node,
    Power,
    Reference,
    Value,
)
from polykay_gen.language.setting import Setting
from polykay_gen.lattice.patterns import CONSTANT


class Evaluator:
    """Every node must be a polynomial that has passed the checker."""

    def __init__(self, setting: Setting, checker: Checker) -> None:
        self._setting, self._checker = setting, checker
        self._known: dict[Node, Quantity] = {}

    def quantity(self, node: Node) -> Quantity:
        """Of the population if the node is a parameter, and otherwise of the sample."""
        if node not in self._known:
            self._known[node] = self._derive(node)
        return self._known[node]

    def statistic(self, node: Node) -> Quantity:
        """The node itself, or for a parameter its unbiased estimator."""
        return _inherited(self.quantity(node), self._owner(node))

    def _derive(self, node: Node) -> Quantity:
        setting, owner = self._setting, self._owner(node)
        match node:
            case Constant():
                return node.value
            case Named():
                return self._defined(node, node.derive())
            case Reference(target=target):
                return self.quantity(target)
            case Value(array=array, indices=indices):
                numbers = {index.factor: index.number for index in indices}
                return value(setting.structure, numbers, (*filter(None, [setting.mark(array)]),))
            case Average():
                return self._average(node)
            case Call(function="estimator"):
                return self.statistic(node.arguments[0])
            case Call():
                return self._sampling_cumulant(node)
            case Power(base=base, exponent=exponent):
                factor = self.inverse(base) if exponent < 0 else self.quantity(base)
                return owner.product_of([factor] * abs(exponent))
        assert isinstance(node, Chain)
        return self._chain(node)

    def _chain(self, node: Chain) -> Quantity:
        owner, entries = self._owner(node), zip(node.signs, node.operands)
        parts = [
            self.inverse(operand) if sign == "/" else self.quantity(operand)
            for sign, operand in entries
        ]
        if not node.is_sum:
            return owner.product_of(parts)
        if any(part.basis == "averages" and not part.is_constant for part in parts):
            # Only averages can hold a free index.
            parts = [Quantity(owner.written_in(part, "averages"), "averages") for part in parts]
        return owner.sum([p.times(-1) if s == "-" else p for s, p in zip(node.signs, parts)])

    def _average(self, node: Average) -> Quantity:
        owner, counts = self._owner(node), ring(len(self._setting.structure)).gens()

        def average(quantity: Quantity) -> Quantity:
            quantity = Quantity(owner.written_in(quantity, "averages"), "averages")
            return reduce(lambda q, i: averaged(q, i.factor, i.number), node.indices, quantity)

        arguments = list(map(self.quantity, node.arguments)) * (2 if node.function == "Var" else 1)
        result = cumulant(owner, arguments, average)
        for index in node.indices if node.function == "sum" else ():
            result = result.times(counts[index.factor])
        return result

    def _sampling_cumulant(self, node: Call) -> Quantity:
        setting = self._setting
        statistics = list(map(self.statistic, node.arguments)) * (
            2 if node.function == "var" else 1
        )
        if len(statistics) == 1:
            return self._defined(node, _inherited(statistics[0], setting.sample))
        varying = [
            setting.without_zero_polykays(
                split_constant(setting.sample.written_in(statistic, "polykays"))[0]
            )
            for statistic in statistics
        ]
        if not all(terms.numerators for terms in varying):
            return setting.population.constant(0)
        return Quantity(joint_cumulant(setting.structure, varying, setting.sizes), "polykays")

    def _defined(self, node: Node, quantity: Quantity) -> Quantity:
        """Refuse a parameter that needs more levels than its population has."""
        owner = self._owner(node)
        if quantity.basis != "averages" and any(type(size) is int for size in owner.sizes):
            try:
                owner.defined_means(owner.written_in(quantity, "means"))
            except InputError as error:
                node.place.fail(str(error), type(error))
        return quantity

    def inverse(self, node: Node) -> Quantity:
        terms = self.quantity(node).terms
        require_nonzero(node, terms)
        return Quantity(
            Combination({CONSTANT: terms.denominator}, terms.numerators[CONSTANT]), "averages"
        )

    def _owner(self, node: Node) -> Population:
        is_parameter = self._checker.summary(node).kind == "parameter"
        return self._setting.population if is_parameter else self._setting.sample


def require_nonzero(divisor: Node, terms: Combination) -> None:
    if not terms.numerators:
        divisor.place.fail("This divisor is always 0. Divide by something else.")


def _inherited(quantity: Quantity, owner: Population) -> Quantity:
    """In a basis whose members are the same on average in a sample and in its population."""
    if quantity.basis in ("polykays", "means"):
        return quantity
    return Quantity(owner.written_in(quantity, "means"), "means")
