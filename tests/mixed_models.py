"""Seeded random mixed models, and their likelihood straight from its N x N definition."""

import numpy as np
from scipy.optimize import minimize

from polykay_gen.components.estimators.mixed import crossed, fit
from polykay_gen.components.estimators.mixed.fourth_cumulants import FourthCumulants
from polykay_gen.components.estimators.mixed.newton import LEAST_RESIDUAL
from polykay_gen.components.estimators.mixed.problem import Problem
from polykay_gen.layout.codes import combine

KINDS = ["crossed", "nested", "sparse", "disconnected", "three-way"]


def grid(shape, terms, keep=1.0, random=None):
    """Codes for terms such as "a ab" of a table whose axes are a, b, c and d."""
    axes = np.indices(shape).reshape(len(shape), -1)
    if keep < 1:
        axes = axes[:, random.random(axes.shape[1]) < keep]
    rows = axes.shape[1]
    return [combine([axes["abcd".index(k)] for k in term], rows) for term in terms.split()]


def response(terms, variances, random, draw=None):
    draw = draw or random.standard_normal
    codes = [*terms, np.arange(len(terms[0]))]
    return sum(np.sqrt(v) * draw(c.max() + 1)[c] for v, c in zip(variances, codes))


def intercept(terms):
    return np.ones((len(terms[0]), 1))


def random_model(seed):
    random = np.random.default_rng(seed)
    a, b = random.integers(4, 10), random.integers(3, 6)
    match KINDS[seed % len(KINDS)]:
        case "crossed":
            terms = grid((a, b, 2), "a b ab", random.uniform(0.6, 1), random)
        case "nested":
            terms = grid((a, 3, 2, 2), "a ab abc", random.uniform(0.5, 0.9), random)
        case "three-way":
            terms = grid((a, 3, 3), "a b c ab ac", random.uniform(0.7, 1), random)
        case "sparse":
            sizes = [2 * a, 2 * b, 3]
            columns = [random.choice(n, 4 * a, p=random.dirichlet([1.5] * n)) for n in sizes]
            terms = [combine([column], 4 * a) for column in columns]
        case _:
            island = random.integers(3, size=6 * a)
            terms = [combine([island, random.integers(n, size=6 * a)], 6 * a) for n in (3, 2)]
    variances = 10 ** random.uniform(-1.5, 1.5, len(terms)) * (random.random(len(terms)) < 0.85)
    X = np.column_stack([intercept(terms), random.normal(3, 2, (len(terms[0]), seed % 3))])
    y = X.sum(axis=1) + response(terms, [*variances, 1], random)
    return y, X, terms


class Definition:
    def __init__(self, y, X, terms):
        self.y, self.X = y, X
        self.Z = [np.eye(c.max() + 1)[c] for c in [*terms, np.arange(len(y))]]
        self.V = np.array([Z @ Z.T for Z in self.Z])

    def at(self, variances):
        """The criterion, P, the coefficients and their covariance."""
        y, X, V = self.y, self.X, np.tensordot(variances, self.V, 1)
        inverse = np.linalg.inv(V)
        covariance = np.linalg.inv(X.T @ inverse @ X)
        P = inverse - inverse @ X @ covariance @ X.T @ inverse
        logs = np.linalg.slogdet(V)[1] - np.linalg.slogdet(covariance)[1]
        criterion = logs + y @ P @ y + (len(y) - X.shape[1]) * np.log(2 * np.pi)
        return criterion, P, covariance @ X.T @ inverse @ y, covariance

    def covariance(self, variances):
        PV = self.at(variances)[1] @ self.V
        return 2 * np.linalg.inv(np.einsum("sij,tji->st", PV, PV))

    def least_criterion(self, starts):
        def objective(roots):
            criterion, P, *_ = self.at(roots**2 + 1e-7 * (np.arange(len(roots)) == len(roots) - 1))
            scores = P @ self.y
            return criterion, 2 * roots * np.tensordot(self.V, P - np.outer(scores, scores), 2)

        return min(minimize(objective, np.sqrt(start), jac=True).fun for start in starts)


class MethodOne:
    """Henderson's Method I for terms such as "a b ab", by N x N matrices."""

    def __init__(self, names, terms):
        rows = len(terms[0])
        self.cells = [np.zeros(rows, int), *terms, np.arange(rows)]
        self.Z = [np.eye(c.max() + 1)[c] for c in self.cells[1:]]
        projections = np.array([(c[:, None] == c) / np.bincount(c)[c] for c in self.cells])
        strata = [set(), *map(set, names.split()), set("abcde")]
        # A stratum's projection is the sum of its own form and those of the strata within it.
        signs = np.linalg.inv([[t <= s for t in strata] for s in strata])[1:]
        V = np.array([Z @ Z.T for Z in self.Z])
        self.coefficients = np.linalg.solve(signs @ np.tensordot(projections, V.T, 2), signs)
        self.Q = np.tensordot(self.coefficients, projections, 1)
        QV = self.Q[:, None] @ V
        self.traces = np.einsum("iuab,jwba->ijuw", QV, QV, optimize=True)


def weights_of(forms, indicators):
    """At [s, i, j], the sum of z'Q_i z · z'Q_j z."""
    diagonals = [((forms @ Z) * Z).sum(axis=1) for Z in indicators]
    return np.array([d @ d.T for d in diagonals])


def awkward_model(seed):
    """Few and very unequal levels with heavy tails, which now and then have several optima."""
    random = np.random.default_rng(seed)
    if seed % 4 == 0:
        sizes = np.ceil(np.exp(random.uniform(-1, 3.5, random.integers(3, 25)))).astype(int)
        terms = [np.repeat(np.arange(len(sizes)), sizes)]
    else:
        rows = random.integers(10, 70)
        terms = [
            combine(
                [random.choice(n, rows, p=random.dirichlet([random.choice([0.5, 9])] * n))], rows
            )
            for n in random.integers(3, rows // 2 + 2, random.integers(2, 4))
        ]
    variances = [*10 ** random.uniform(-1.5, 1.5, len(terms)), 1]
    y = response(terms, variances, random, lambda n: random.standard_t(3, n))
    return y, intercept(terms), terms


def shapes(random):
    """For each name, a way to draw effects of unit variance, and their excess kurtosis."""
    return {
        "normal": (random.standard_normal, 0),
        "uniform": (lambda n: random.uniform(-1, 1, n) * 3**0.5, -1.2),
        "Laplace": (lambda n: random.laplace(size=n) / 2**0.5, 3),
        "t6": (lambda n: random.standard_t(6, n) / 1.5**0.5, 3),
        "exponential": (lambda n: random.exponential(size=n) - 1, 6),
    }


def point_at(y, X, terms, variances):
    """The problem, and its likelihood at any estimates. Negative ones count as 0."""
    problem = Problem(y, X, terms)
    variances = np.maximum(variances, 0) / problem.scale**2
    variances[-1] = max(variances[-1], LEAST_RESIDUAL)
    return problem, fit.solved(problem, lambda model: model(variances))


def cumulants_of(reml):
    return FourthCumulants(reml.problem, reml.point)


def use(method, monkeypatch):
    """Make every model go to one likelihood, with no falling back on another."""
    monkeypatch.setattr(fit, "_SMALL", np.inf if method == "dense" else 0)
    monkeypatch.setattr(fit, "_AFFORDABLE", 0)
    if method == "sparse":
        monkeypatch.setattr(crossed, "_SPARSE_FROM", 0)
        monkeypatch.setattr(crossed, "_LAPACK_FROM", 0)
