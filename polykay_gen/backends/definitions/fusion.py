"""Make the steps of the Python back end pass over large arrays fewer times.

NumPy spends much of its time on writing fresh memory. Its einsum takes several operands, so a
product as large as the data need not be stored.
"""

from collections.abc import Iterable
from typing import TypeGuard

from polykay_gen.backends.definitions.steps import Contract, Product, Step, Way

_MAX_OPERANDS = 4

_Groups = dict[tuple[str, ...], list[Step]]


def fused(groups: _Groups) -> _Groups:
    steps = [step for own in groups.values() for step in own]
    stored = {s.name: _only(s) for s in steps if _is_simple(s) and _is_large_product(_only(s))}
    for step in (step for step in steps if isinstance(step, Contract)):
        for product in (product for way in step.ways for product in way.products):
            count = len(_inlined(product, stored).operands)
            if not _is_simple(step) or _is_large_product(product) or count > _MAX_OPERANDS:
                stored = {name: own for name, own in stored.items() if name not in product.operands}

    margins: list[tuple[set[str], Product]] = []

    def rewritten(step: Step, users: set[str]) -> Step:
        if not _is_simple(step):
            return step
        product = _inlined(_only(step), stored)
        if len(product.result) == 1:
            margins.append((users, product))
        elif not product.result:
            product = _from_margin(product, (own for wider, own in margins if users <= wider))
        return step._replace(ways=[Way(step.ways[0].work, [product])])

    kept = {users: [s for s in own if s.name not in stored] for users, own in groups.items()}
    return {users: [rewritten(s, set(users)) for s in own] for users, own in kept.items() if own}


def _is_simple(step: Step) -> TypeGuard[Contract]:
    return isinstance(step, Contract) and len(step.ways) == 1 == len(step.ways[0].products)


def _only(step: Contract) -> Product:
    return step.ways[0].products[0]


def _is_large_product(product: Product) -> bool:
    """Whether it has several axes, and sums over none."""
    return len(product.result) > 1 and set(product.result) == set("".join(product.inputs))


def _inlined(product: Product, stored: dict[str, Product]) -> Product:
    pairs = []
    for operand, letters in zip(product.operands, product.inputs):
        if inner := stored.get(operand):
            renamed = str.maketrans(inner.result, letters)
            pairs += [
                (own, text.translate(renamed)) for own, text in zip(inner.operands, inner.inputs)
            ]
        else:
            pairs.append((operand, letters))
    operands, inputs = zip(*pairs)
    return product._replace(operands=operands, inputs=inputs)


def _from_margin(total: Product, margins: Iterable[Product]) -> Product:
    """A total is the sum of any margin of the same product."""
    for margin in margins:
        if (margin.operands, margin.inputs) == (total.operands, total.inputs):
            return total._replace(operands=(margin.name,), inputs=(margin.result,))
    return total
