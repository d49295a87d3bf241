"""The likelihood of a model with many levels.

Rows that agree in every term are merged into cells. The nested terms with the most levels form a
chain, which takes linear time, and only the others need a dense matrix.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from polykay_gen.components.estimators.mixed import level_pairs
from polykay_gen.components.estimators.mixed.chain import Chain, fourth, totals
from polykay_gen.components.estimators.mixed.crossed import Crossed, Indicators
from polykay_gen.components.estimators.mixed.failures import ConvergenceError
from polykay_gen.components.estimators.mixed.nesting import holders, longest_chain
from polykay_gen.components.estimators.mixed.problem import Levels, Problem, inverse
from polykay_gen.errors import LimitError
from polykay_gen.layout.codes import Floats, combine, representatives
from polykay_gen.progress import track

MAX_CROSSED_LEVELS = 8000
_BYTES_PER_ENTRY = 48  # six square matrices are alive at once
_LEAST_NOISE, _MOST_NOISE = 1e-15, 1e-6
_FAR_APART = 1000


class ManyLevels:
    def __init__(self, problem: Problem) -> None:
        self.problem, terms = problem, problem.terms
        self.nested = longest_chain(terms, problem.levels)
        self.others = [s for s in range(len(terms)) if s not in self.nested]
        if (size := sum(problem.levels[s] for s in self.others)) > MAX_CROSSED_LEVELS:
            raise LimitError(
                f"REML would need about {_BYTES_PER_ENTRY * size**2 / 1e9:,.1f} GB: beside the "
                f"largest nested terms there are {size:,} crossed levels, and the limit is "
                f"{MAX_CROSSED_LEVELS:,}. Leave out a term with many levels."
            )
        tiers = [terms[s] for s in self.nested]
        apart = [terms[s] for s in self.others if holders(tiers[0], terms[s]) is None]
        if apart or not tiers:
            tiers.insert(0, combine([*tiers[:1], *apart], problem.rows))
        self.lowest = len(tiers) - len(self.nested)  # the first tier that is a term
        self.tiers = {s: tier for tier, s in enumerate(self.nested, self.lowest)}
        self.cells = tiers[0]
        self.parents = [above[representatives(tier)] for tier, above in pairwise(tiers)]
        rows = representatives(self.cells)
        self.indicators = Indicators([terms[s][rows] for s in self.others]) if size else None

        self.counts = np.bincount(self.cells).astype(float)
        values = np.vstack([problem.basis, problem.y])
        self.means = totals(self.cells, values) / self.counts
        values -= self.means.take(self.cells, axis=1)
        self.deviations, self.within = values, values @ values.T

    def __call__(self, variances: Floats) -> "ManyLevelsPoint":
        return ManyLevelsPoint(self, variances)


class ManyLevelsPoint:
    """See `Point` for the attributes."""

    def __init__(self, model: ManyLevels, variances: Floats) -> None:
        self._model, self.variances = model, variances
        residual = variances[-1]
        tiers = np.concatenate([np.zeros(model.lowest), variances[model.nested]])
        self._chain = chain = Chain(model.parents, model.counts / residual, tiers)
        self._weights, self._crossed = list(chain.precisions), None
        log_determinant = model.problem.rows * np.log(residual) + chain.log_determinant
        if model.indicators:
            self._crossed = Crossed(model.indicators, chain, variances[model.others])
            self._weights.append(1 / self._crossed.variances)
            log_determinant += self._crossed.log_determinant

        parts = self._parts(model.means)
        gram = self._gram(parts, parts) + model.within / residual
        self._covariance = inverse(gram[:-1, :-1])
        self._coefficients = self._covariance @ gram[:-1, -1]
        root = np.linalg.cholesky(self._covariance)
        # Make X orthonormal under V⁻¹, and y orthogonal to it.
        self._turn = np.eye(len(gram))
        self._turn[:-1, :-1], self._turn[-1, :-1] = root.T, -self._coefficients
        self._fitted = parts = [self._turn @ part for part in parts]
        *self._scores, self._cell_scores = self._scores_of(parts)
        y = [part[-1:] for part in parts]
        self._norm = (
            self._gram(y, y).item() + self._turn[-1] @ model.within @ self._turn[-1] / residual
        )
        self.criterion = float(log_determinant - 2 * np.log(root.diagonal()).sum() + self._norm)

    @cached_property
    def traces(self) -> Floats:
        model, traces = self._model, np.zeros(len(self._scores))
        traces[model.nested] = [d.sum() for d in self._chain.diagonals[model.lowest :]]
        if self._crossed:
            traces[model.nested] -= [self._crossed.absorbed(tier) for tier in model.tiers.values()]
            traces[model.others] = [d.sum() for d in self._crossed.diagonals()]
        traces -= [np.vdot(scores[:-1], scores[:-1]) for scores in self._scores]
        return self._completed(traces, model.problem.df)

    @cached_property
    def squares(self) -> Floats:
        return self._completed(np.array([s[-1] @ s[-1] for s in self._scores]), self._norm)

    @cached_property
    def average(self) -> Floats:
        model = self._model
        spread = np.empty((len(self._scores), len(model.counts)))
        for s, tier in model.tiers.items():
            values = self._scores[s][-1]
            for parents in model.parents[:tier][::-1]:
                values = values[parents]
            spread[s] = values
        for s, codes in zip(model.others, model.indicators.terms if model.indicators else ()):
            spread[s] = self._scores[s][-1][codes]
        parts = self._parts(spread)
        along_x = self._gram(parts, [part[:-1] for part in self._fitted])
        return self._bordered(self._gram(parts, parts) - along_x @ along_x.T, self.squares)

    @cached_property
    def expected(self) -> Floats:
        """A nested term's row is minus the derivative of the traces, found by differences."""
        model, count = self._model, len(self._scores)
        expected = np.zeros((count, count))
        if model.indicators:
            squares = model.indicators.block_sums(self._crossed_products**2)
            expected[np.ix_(model.others, model.others)] = squares
        relative_step = max(self._noise(), _LEAST_NOISE) ** (1 / 3)
        for s, tier in track(model.tiers.items(), "Standard errors"):
            step, diagonal = np.zeros(count + 1), self._chain.diagonals[tier]
            step[s] = relative_step * diagonal.sum() / (diagonal.max() * self.traces[s])
            one, two = (self.traces - model(self.variances + n * step).traces for n in (1, 2))
            expected[s] = expected[:, s] = (2 * one - two / 2)[:-1] / step[s]
        return self._bordered(expected, self.traces)

    def fixed_effects(self) -> tuple[Floats, Floats]:
        problem, covariance = self._model.problem, self._covariance.copy()
        # The means of the crossed terms' effects went into the intercept.
        for s in self._model.others:
            covariance[0, 0] += problem.rows * self.variances[s] / problem.levels[s]
        return self._coefficients, covariance

    def levels(self) -> Levels:
        """The scores are exact, and so are the diagonals if no term crosses the chain."""
        model, residual = self._model, self.variances[-1]
        problem = model.problem
        rows = self._turn @ model.deviations / residual
        rows += (self._cell_scores / model.counts).take(model.cells, axis=1)
        scores = [*self._scores, rows]

        # Here the rows are the chain's first tier.
        weights = np.full(problem.rows, 1 / residual)
        chain = Chain([model.cells, *model.parents], weights, np.append(0, self._chain.variances))
        tiers = {s: tier + 1 for s, tier in model.tiers.items()}
        tiers[len(self._scores)] = 0
        known = {s: chain.diagonals[tier] for s, tier in tiers.items()}
        if self._crossed:
            known.update(zip(model.others, self._crossed.diagonals()))
        diagonals = [known[s] - (part[:-1] ** 2).sum(axis=0) for s, part in enumerate(scores)]
        if self._crossed:
            rough = self._crossed.uncertainties()
            rough.insert(0, rough[0][model.cells])
            for s, tier in tiers.items():
                diagonals[s] = level_pairs.lowered(diagonals[s], rough[tier], self.traces[s])

        terms = [*problem.terms, np.arange(problem.rows)]
        overlaps = level_pairs.overlaps(terms, diagonals, chain, tiers)
        if model.indicators:
            fourths = model.indicators.block_sums(fourth(self._crossed_products))
            overlaps[np.ix_(model.others, model.others)] = fourths
        reaches = level_pairs.reaches(self.expected, diagonals, chain, tiers)
        return Levels([part[-1] for part in scores], diagonals, overlaps, reaches)

    def _noise(self) -> float:
        """The traces' relative rounding error. It grows when a huge term hides a small one."""
        if not self._crossed or self.variances.max() < _FAR_APART * self.variances[-1]:
            return 0
        # Scaling all the variances changes nothing but the rounding.
        noise = max(
            abs(k * self._model(k * self.variances).traces / self.traces - 1).max()
            for k in (0.7, 1.3)
        )
        if noise > _MOST_NOISE:
            raise ConvergenceError
        return float(noise)

    @cached_property
    def _crossed_products(self) -> Floats:
        """W'PW."""
        assert self._crossed
        along_x = np.hstack([self._scores[s][:-1] for s in self._model.others])
        return self._crossed.products() - along_x.T @ along_x

    def _parts(self, values: Floats) -> list[Floats]:
        """Pieces of variables x, constant in cells, whose weighted squares add up to x'V⁻¹x."""
        if not self._crossed:
            return self._chain.deviations(values)
        effects, rest = self._crossed.split(values)
        return [*self._chain.deviations(rest), effects]

    def _gram(self, left: list[Floats], right: list[Floats]) -> Floats:
        return np.asarray(sum(a * w @ b.T for a, w, b in zip(left, self._weights, right)))

    def _scores_of(self, parts: list[Floats]) -> list[Floats]:
        """Z'V⁻¹x for each term, and last for the cells."""
        model, tiers = self._model, self._chain.scores(parts)
        scores = dict(zip(model.nested, tiers[model.lowest :]))
        if model.indicators:
            crossed = parts[-1] * self._weights[-1]
            scores |= {s: crossed[:, b] for s, b in zip(model.others, model.indicators.blocks)}
        return [*(scores[s] for s in sorted(scores)), tiers[0]]

    def _completed(self, values: Floats, total: float) -> Floats:
        """Append the residual's value. As PVP = P, the sum weighted by the variances is known."""
        return np.append(values, (total - values @ self.variances[:-1]) / self.variances[-1])

    def _bordered(self, matrix: Floats, totals: Floats) -> Floats:
        rows = [self._completed(row, total) for row, total in zip(matrix, totals)]
        return np.array([*rows, self._completed(np.array([row[-1] for row in rows]), totals[-1])])
