"""The likelihood of a model with few levels, by orthogonal transformations alone.

One rotation splits the rows into X's part, a part that holds all that is left of the Z_s, and
pure residual. Only the second needs a factor of V, and QR finds it without forming V. So if
the components differ by a factor of 10ᵏ, only about k/2 digits are lost.
"""

import numpy as np

from polykay_gen.components.estimators.mixed.problem import Levels, Problem, triangular
from polykay_gen.layout.codes import Floats

_BLOCK = 128  # rows of P at a time


class FewLevels:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        fixed, levels = len(problem.basis), sum(problem.levels)
        self.starts = np.cumsum([0, *problem.levels])
        columns = np.zeros((problem.rows, fixed + levels + 1), order="F")
        columns[:, :fixed], columns[:, -1] = problem.basis.T, problem.y
        for start, codes in zip(self.starts, problem.terms):
            columns[np.arange(problem.rows), fixed + start + codes] = 1
        self.columns = columns
        triangle = triangular(columns)
        size = min(levels, problem.df)
        self.along_x = triangle[:fixed, fixed:-1] * triangle.diagonal()[:fixed, None]
        within = triangle[fixed : fixed + size]
        self.y = within[:, -1]
        self.pure_df = problem.df - size
        self.pure_squares = float(np.sum(triangle[fixed + size :, -1] ** 2))
        # The rotated Z_s' one above another, with the residual's identity last.
        self.loadings = np.vstack([within[:, fixed:-1].T, np.eye(size)])
        self.owners = np.repeat(np.arange(len(self.starts)), [*problem.levels, size])
        self.members = np.eye(len(self.starts))[:, self.owners]

    def __call__(self, variances: Floats) -> "FewLevelsPoint":
        return FewLevelsPoint(self, variances)


class FewLevelsPoint:
    """See `Point` for the attributes."""

    def __init__(self, model: FewLevels, variances: Floats) -> None:
        self._model, self.variances = model, variances
        members, residual = model.members, variances[-1]
        root = triangular(model.loadings * np.sqrt(variances)[model.owners, None])
        self._whitening = whitening = np.linalg.inv(root)
        self._whitened = whitened = model.loadings @ whitening
        self._y = y = model.y @ whitening
        self._scores = scores = whitened @ y
        self._products = products = whitened @ whitened.T  # Z'PZ
        spread = (members * scores) @ whitened
        self.traces: Floats = members @ products.diagonal()
        self.squares: Floats = members @ scores**2
        self.average: Floats = spread @ spread.T
        self.expected: Floats = members @ products**2 @ members.T

        df, squares = model.pure_df, model.pure_squares / residual
        self.traces[-1] += df / residual
        self.squares[-1] += squares / residual
        self.average[-1, -1] += squares / residual**2
        self.expected[-1, -1] += df / residual**2
        log_determinant = 2 * np.log(abs(root.diagonal())).sum() + df * np.log(residual)
        self.criterion = float(log_determinant + y @ y + squares)

    def fixed_effects(self) -> tuple[Floats, Floats]:
        model, levels = self._model, self._model.starts[-1]
        variances = self.variances[model.owners]
        # The error of each coefficient, as a combination of standardised effects.
        errors = np.zeros((len(model.along_x), len(variances)))
        errors[:, :levels] = model.along_x * np.sqrt(variances[:levels])
        orthonormal = self._whitened * np.sqrt(variances)[:, None]
        predictable = errors @ orthonormal
        errors -= predictable @ orthonormal.T
        return -predictable @ self._y, errors @ errors.T + self.variances[-1] * np.eye(len(errors))

    def levels(self) -> Levels:
        model, residual = self._model, self.variances[-1]
        problem, count = model.problem, model.starts[-1]
        rotation = np.linalg.qr(model.columns)[0][:, : len(problem.basis) + len(model.y)]
        rows = rotation[:, len(problem.basis) :] @ self._whitening
        whitened = np.vstack([self._whitened[:count], rows])
        owners = np.repeat(np.arange(len(model.starts)), [*problem.levels, problem.rows])
        members = np.eye(len(model.starts))[owners]
        # The pure residual's share of P is the projection off the rotation, if that leaves any.
        pure = bool(model.pure_df) / residual
        scores = whitened @ self._y
        scores[count:] += pure * (problem.y - rotation @ (problem.y @ rotation))

        diagonal = np.empty(len(whitened))
        squares, fourths = np.empty((2, *members.shape))
        for start in range(0, len(whitened), _BLOCK):
            at = np.arange(start, min(start + _BLOCK, len(whitened)))
            products = whitened[at] @ whitened.T
            own = at[at >= count] - count
            identity = own[:, None] == np.arange(problem.rows)
            products[at >= count, count:] += pure * (identity - rotation[own] @ rotation.T)
            diagonal[at] = products.diagonal(start)
            products *= products
            squares[at], fourths[at] = products @ members, products**2 @ members
        return Levels(
            np.split(scores, model.starts[1:]),
            np.split(diagonal, model.starts[1:]),
            members.T @ fourths,
            np.array([part.T @ part for part in np.split(squares, model.starts[1:])]),
        )
