"""The variance that a mean square gains when its effects depend on each other.

If raters differ in how noisy they are, the squared errors of one rater are alike. The mean square
then rests on a few raters rather than on many cells. Whatever the dependence, the levels of a
random term are a sample. So each level's influence on a mean square is measured, and the variance
of those influences is compared with what independent effects would give. The rest is the excess.

Every variance here is relative: it is divided by the square of the mean square.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, ndtri, stdtrit

from polykay_gen.components.model import Model
from polykay_gen.layout.codes import Codes, Floats

FEWEST_LEVELS = 6
"""Fewer levels than this show neither their tails nor a small difference in spread."""

# These constants were chosen by simulation: see docs/evidence.md.
_CHANCE_WITHIN, _CHANCE_ACROSS = 2 / 3, 1.0  # standard errors of excess that are put down to chance
_TOWARDS_SMALL, _TOWARDS_LARGE = 2.0, 8.0
_CLEAR = 0.05  # the p below which an excess is clear
_MOST_EXCESS = 1.0  # that of a chi-square on 2 df
_ROUNDING = 1e-9


class ObservedEffects(NamedTuple):
    """A term's effects as the table shows them, in the order of `Model.holders`.

    Under the model, a score has the mean 0 and a variance that is proportional to its weight.
    A score over its weight is in the unit of the readings. The sum of the squared scores has about
    `df` degrees of freedom. On a balanced table the scores are the usual effects, which are
    centred, and `weights` is None because all are 1.
    """

    scores: Floats
    weights: Floats | None
    df: float


class Clusters(NamedTuple):
    """The levels of the random term number `term`, as clusters of the effects of other terms.

    The arrays have an entry for each mean square. `seen` is the variance of the levels' influences
    on it, and `expected` is what independent effects would give. Both are 0 where the levels have
    no such influence. `correlation` is between the influences on two mean squares. `within` marks
    the terms whose effects each lie within one level, as opposed to the terms that cross them.
    `centred` marks those of them whose effects are centred across these levels. `noisiest` is the
    level that raises each mean square most.
    """

    term: int
    levels: int
    seen: Floats
    expected: Floats
    correlation: Floats
    within: NDArray[np.bool_]
    centred: NDArray[np.bool_]
    noisiest: Codes

    def clear_excess(self) -> Floats:
        """The excess where chance does not explain it, and else 0."""
        df = self.levels - 1
        ratio = np.divide(self.seen, self.expected, out=0 * self.seen, where=self.expected > 0)
        return np.where(chdtrc(df, df * ratio) < _CLEAR, self.seen - self.expected, 0)

    def excess_for_errors(self) -> Floats:
        """The clear excess, without the bias that centring causes.

        Centring across n levels spreads each level's noise over the others, which leaves only
        (n - 2)/(n - 1) of the differences between their variances.
        """
        left = max(((self.levels - 2) / (self.levels - 1)) ** 2, 0.5)
        return self.clear_excess() / np.where(self.centred, left, 1)

    def allowances(self) -> Floats:
        """What an interval adds to the variances: a row for its lower side, and one for its upper.

        The excess is itself estimated from few levels, as Student's t allows for. A sample that
        missed the noisiest levels has both its mean square and its excess too low.
        """
        df = self.levels - 1
        if self.levels < FEWEST_LEVELS:
            excess = self.clear_excess()
        else:
            chance = np.where(self.within, _CHANCE_WITHIN, _CHANCE_ACROSS) * math.sqrt(2 / df)
            excess = np.maximum(self.seen - self.expected * (1 + chance), 0)
        excess = excess * (stdtrit(df, 0.975) / ndtri(0.975)) ** 2
        missed = np.outer([_TOWARDS_SMALL, _TOWARDS_LARGE], self.within) / math.sqrt(self.levels)
        return np.asarray(np.minimum(excess * (1 + missed), _MOST_EXCESS))

    def covariance(self, excess: Floats, independent: Floats) -> Floats:
        """What these levels add to the covariance matrix of the mean squares.

        `independent` has the variances for independent effects. The mean square of these levels
        gains no variance, but it can move with the others, as when spread grows with the mean.
        """
        roots = np.sqrt(excess)
        if self.levels >= FEWEST_LEVELS:
            # Its correlations are the noisiest, so they count half.
            roots[self.term] = math.sqrt(independent[self.term]) / 2
        covariance = self.correlation * np.outer(roots, roots)
        np.fill_diagonal(covariance, excess)
        return np.asarray(covariance)


def find_clusters(model: Model, effects: Sequence[ObservedEffects | None]) -> list[Clusters]:
    """`effects` has an entry for each term, which is None if the term is fixed or shows none."""
    layout, terms = model.layout, model.terms
    squares = {s: _SquaredEffects(e) for s, e in enumerate(effects) if e and model.random[s]}
    found: dict[int, Clusters] = {}
    # The finest levels go first, because their excess also shows in the levels that hold them.
    for c in reversed(np.flatnonzero(model.random[:-1]).tolist()):
        levels = layout.grouping(terms[c]).cells
        influences = np.zeros((len(terms), levels))
        expected = np.zeros(len(terms))
        finer = [other for other in found.values() if set(terms[c]) < set(terms[other.term])]
        for s, squared in squares.items():
            if s == c:
                influences[s] = squared.influences
            elif set(terms[c]) < set(terms[s]):
                influences[s] = np.bincount(model.holders(s, terms[c]), squared.influences)
                counted = sum(max(other.seen[s] - other.expected[s], 0) for other in finer)
                expected[s] = squared.variance + counted
        for s, t in _crossed_terms(model, c):
            if (main := effects[s]) and (interaction := effects[t]) and s in squares:
                parts = _influences_of_cells(main, interaction, model.holders(t, terms[s]))
                influences[s] = np.bincount(model.holders(t, terms[c]), parts)
                expected[s] = parts @ parts * levels / (levels - 1)
        if expected.any():
            products = influences @ influences.T * levels / (levels - 1)
            roots = np.sqrt(products.diagonal())
            roots[roots < _ROUNDING] = np.inf
            correlation = products / np.outer(roots, roots)
            seen = products.diagonal() * (expected > 0)
            within = np.array([set(terms[c]) < set(term) for term in terms])
            innermost = layout.structure.innermost
            centred = within & [set(innermost(terms[c])) <= set(innermost(t)) for t in terms]
            noisiest = influences.argmax(axis=1)
            found[c] = Clusters(c, levels, seen, expected, correlation, within, centred, noisiest)
    return list(found.values())


class _SquaredEffects:
    """Each effect's influence on its mean square, and the variance if they are independent."""

    def __init__(self, effects: ObservedEffects) -> None:
        scores, weights, df = effects
        shares = 1 / len(scores) if weights is None else weights / weights.sum()
        self.influences = np.square(scores)
        self.influences /= self.influences.sum()
        self.influences -= shares
        # Effects that are centred on their own mean are correlated. That raises the variance from
        # twice the sum of the squared shares to 2/df, and heavy tails raise both alike.
        if_normal = 2 * (shares if weights is None else np.dot(shares, shares))
        tails = self.influences @ self.influences / if_normal
        self.variance = max(float(tails), 1) * 2 / df


def _crossed_terms(model: Model, c: int) -> Iterator[tuple[int, int]]:
    """Each term that crosses the factor whose levels are term c, and their interaction."""
    levels = set(model.terms[c])
    if len(model.layout.structure.innermost(model.terms[c])) > 1:
        return
    for s, term in enumerate(model.terms):
        shared = levels & set(term)
        if not any(map(model.is_sample, shared)) and not set(term) <= levels:
            yield s, next(t for t, finer in enumerate(model.terms) if {*levels, *term} <= {*finer})


def _influences_of_cells(main: ObservedEffects, cells: ObservedEffects, holders: Codes) -> Floats:
    """How each effect of an interaction moves the mean square of a main effect.

    If one rater stretches the scale, then that rater's interactions follow the subjects' effects.
    The variance between subjects then depends on which raters were drawn.
    """
    slopes = 2 * main.scores / (main.scores @ main.scores)
    if main.weights is None or cells.weights is None:
        parts = (slopes * len(slopes) / len(holders))[holders]
        parts *= cells.scores
        return np.asarray(parts)
    totals = np.bincount(holders, cells.weights)
    totals[totals <= 1e-9 * totals.max()] = np.inf  # These levels have no interaction to show.
    centred = cells.scores - cells.weights * (np.bincount(holders, cells.scores) / totals)[holders]
    return np.asarray(centred * (slopes * main.weights / totals)[holders])
