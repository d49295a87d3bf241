"""Terms that are nested in one another, whose covariance A is inverted in linear time.

The cells of each tier lie within those of the next. Going up, a cell's mean is the mean of its
children's, weighted by their precisions. Arrays of values have one row for each variable.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from polykay_gen.layout.codes import Codes, Floats


def total(codes: Codes, values: Floats) -> Floats:
    return np.asarray(np.bincount(codes, values), float)


def totals(codes: Codes, values: Floats) -> Floats:
    return np.array([total(codes, row) for row in values])


def fourth(values: Floats) -> Floats:
    return np.square(np.square(values))  # far faster than a power


class Chain:
    """Each list runs from the finest tier. `parents` leads from each tier to the next.

    `weights` is the precision of a cell's mean given the cell's own effect, and `precisions`
    given only the effects above it. `shares` is its weight in its parent's mean.
    """

    def __init__(self, parents: Sequence[Codes], weights: Floats, variances: Floats) -> None:
        self.parents, self.variances = parents, variances
        self.weights, self.precisions, self.shares = [weights], [], []
        self.log_determinant = 0.0  # less that of the errors, whose precisions are `weights`
        for tier, variance in enumerate(variances):
            inflation = 1 + variance * self.weights[tier]
            self.log_determinant += float(np.log(inflation).sum())
            self.precisions.append(self.weights[tier] / inflation)
            if tier < len(parents):
                self.weights.append(total(parents[tier], self.precisions[tier]))
                self.shares.append(self.precisions[tier] / self.weights[-1][parents[tier]])

    def deviations(self, values: Floats) -> list[Floats]:
        """Each cell's mean less its parent's. x'A⁻¹x is the sum of precision × deviation²."""
        deviations = []
        for parents, shares in zip(self.parents, self.shares):
            means = totals(parents, values * shares)
            deviations.append(values - means.take(parents, axis=1))
            values = means
        return [*deviations, values]

    def scores(self, deviations: Sequence[Floats]) -> list[Floats]:
        """z'A⁻¹x for the cells of each tier."""
        scores = [p * deviation for p, deviation in zip(self.precisions, deviations)]
        for tier in reversed(range(len(self.parents))):
            scores[tier] += self.shares[tier] * scores[tier + 1].take(self.parents[tier], axis=1)
        return scores

    @cached_property
    def diagonals(self) -> list[Floats]:
        """z'A⁻¹z for the cells of each tier."""
        diagonals = [self.precisions[-1]]
        for tier in reversed(range(len(self.parents))):
            share, above = self.shares[tier], diagonals[0][self.parents[tier]]
            diagonals.insert(0, self.precisions[tier] * (1 - share) + share**2 * above)
        return diagonals

    def sibling_overlaps(self) -> Floats:
        """At [s, t], the sum of (z'A⁻¹w)⁴ over cells z and w of two tiers that share no rows.

        Such a product is what their lowest common ancestor loses of its weight, times their
        shares in that ancestor.
        """
        count, diagonals = len(self.precisions), self.diagonals
        overlaps = np.zeros((count, count))
        below = np.ones((1, len(self.precisions[0])))  # each tier's sum of shares⁴ in a cell
        for tier, (parents, shares) in enumerate(zip(self.parents, self.shares), 1):
            lost = fourth(self.weights[tier] - diagonals[tier])
            children = below * fourth(shares)
            sums = totals(parents, children)
            overlaps[:tier, :tier] += sums * lost @ sums.T - children * lost[parents] @ children.T
            below = np.vstack([sums, np.ones(len(lost))])
        return overlaps
