"""The products of deviations that one pass over the cells sums."""

from collections.abc import Sequence


class CellProducts:
    """Each product of deviations in a cell as two halves. Products that share a half reuse it."""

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
