"""Block designs, and a dense computation of F(mu) that shares nothing with the product's."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg, optimize, stats


def plan(blocks):
    return pd.DataFrame(
        [(block, t) for block, own in enumerate(blocks) for t in own], columns=["block", "t"]
    )


def dual(blocks):
    """Exchange the roles of blocks and treatments."""
    return plan(blocks).set_axis(["t", "block"], axis=1)


def lattice(side, replicates):
    """Rows, columns and Latin squares of a square whose side is prime."""
    cells = [(i, j) for i in range(side) for j in range(side)]
    directions = [(0, 1), *((1, slope) for slope in range(side))][:replicates]
    return plan(
        [t for t, (i, j) in enumerate(cells) if (a * i + b * j) % side == block]
        for a, b in directions
        for block in range(side)
    )


_PAIRS = list(combinations(range(5), 2))
LINKED = {
    "Fano plane": plan([i, (i + 1) % 7, (i + 3) % 7] for i in range(7)),
    "dual of all pairs": dual(combinations(range(6), 2)),
    "dual of all triples": dual(combinations(range(5), 3)),
    "complete blocks": plan([range(4)] * 5),
}
PARTIALLY_LINKED = {
    "simple lattice": lattice(5, 2),
    "triple lattice": lattice(3, 3),
    "pentagon": dual([(i, (i + 1) % 5) for i in range(5)] * 2),  # its roots are irrational
    "triangular": plan(_PAIRS),
    "group divisible": dual([*combinations(range(6), 2), (0, 1), (2, 3), (4, 5)]),
}
GENERAL = {
    "unequal blocks": plan([[0, 1, 2, 3, 4], [0, 1], [1, 2, 2, 4], [3], [0, 3, 4], [2, 3, 3, 0]]),
    "disconnected": plan([[0, 1]] * 3 + [[2, 3]] * 3),
    "two classes but no scheme": dual([(i, (i + 1) % 6) for i in range(6)] * 2),
    "three classes": plan([i, (i + 1) % 8, (i + 2) % 8] for i in range(8)),
    "repeated treatments": plan([[0, 0, 1, 1]] * 3),
}
DESIGNS = LINKED | PARTIALLY_LINKED | GENERAL


def dummies(column):
    return pd.get_dummies(column).to_numpy(float)


def responses(frame, mu, seed, draws=1):
    """A column for each draw, with treatment effects and a plot variance of 1."""
    rng = np.random.default_rng(seed)
    x, z = dummies(frame["t"]), dummies(frame["block"])
    effects = 5 * x @ rng.normal(size=(x.shape[1], 1))
    blocks = np.sqrt(mu) * z @ rng.normal(size=(z.shape[1], draws))
    return effects + blocks + rng.normal(size=(len(frame), draws))


def trial(name, mu=2, seed=1):
    return DESIGNS[name].assign(y=responses(DESIGNS[name], mu, seed)[:, 0])


class Dense:
    """F(mu) from the generalized least-squares residual, with matrices of the order of the data."""

    def __init__(self, frame, fixed=("t",), covariates=()):
        columns = [*(dummies(frame[name]) for name in fixed), *(frame[name] for name in covariates)]
        x = np.column_stack([np.ones(len(frame)), *columns])
        self.z = dummies(frame["block"])
        self.contrasts = linalg.null_space(x.T, rcond=1e-9)
        self.errors = linalg.null_space(np.hstack([x, self.z]).T, rcond=1e-9)
        self.df = (self.contrasts.shape[1] - self.errors.shape[1], self.errors.shape[1])

    def f(self, y, mu):
        u, w = self.contrasts.T @ y, self.contrasts.T @ self.z
        total = np.sum(u * np.linalg.solve(np.eye(len(w)) + mu * w @ w.T, u), axis=0)
        error = np.sum((self.errors.T @ y) ** 2, axis=0)
        return (total - error) / self.df[0] / (error / self.df[1])

    def limit(self, y, quantile):
        point = stats.f.ppf(quantile, *self.df)
        if self.f(y, 0) <= point:
            return 0
        high = next(10**k for k in range(20) if self.f(y, 10**k) < point)
        return optimize.brentq(lambda mu: self.f(y, mu) - point, 0, high, xtol=1e-14)
