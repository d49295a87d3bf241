"""Which factors have levels that clearly differ in spread, as when one operator is noisy.

The test is Levene's: an analysis of variance of the absolute effects. A second test, with more
power for its purpose, asks whether the spread grows with the level's mean.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import fdtrc, stdtr

from polykay_gen.components.findings import UnequalSpread
from polykay_gen.components.model import Model
from polykay_gen.components.noisy_level import NoisyLevel
from polykay_gen.components.uncertainty.dependence import FEWEST_LEVELS, Clusters, ObservedEffects
from polykay_gen.layout.codes import Codes, Floats
from polykay_gen.reading.table import Response

_FALSE_ALARMS = 0.02
"""The chance of any finding on a table whose spreads are equal. The tests share it."""
# With thousands of levels a slight departure is significant, and heavy tails alone can cause one.
_LEAST_F, _LEAST_CORRELATION, _LEAST_DF_PER_LEVEL = 2.0, 0.3, 3


def unequal_spreads(
    model: Model, response: Response, effects: Sequence[ObservedEffects | None]
) -> Iterator[UnequalSpread]:
    """At most one finding for each factor.

    It is about the finest term that differs, because that term's noise shows in the others too.
    """
    layout = model.layout
    closures = [layout.closure(k) for k in range(len(layout.given))]
    tested = {
        s: _Sizes(seen)
        for s, seen in reversed(list(enumerate(effects)))
        if seen and model.random[s] and any(levels < set(model.terms[s]) for levels in closures)
    }
    pairs = [[s for s in tested if levels < set(model.terms[s])] for levels in closures]
    alpha = _FALSE_ALARMS / max(2 * sum(map(len, pairs)), 1)
    for k, (levels, terms) in enumerate(zip(closures, pairs)):
        cells = layout.grouping(levels)
        means = np.bincount(cells.codes, response.values) / cells.sizes
        for s in terms:
            holders = model.holders(s, levels)
            p_differs, p_grows = tested[s].tests(holders, means)
            if (p := min(p_differs, p_grows)) < alpha:
                ratios = tested[s].relative_deviations(holders)
                ends = int(np.nanargmax(ratios)), int(np.nanargmin(ratios))
                noisiest, quietest = (layout.level_name(k, cells.examples[end]) for end in ends)
                found = UnequalSpread(
                    response.name,
                    layout.given.names[k],
                    model.names[s],
                    p,
                    noisiest,
                    float(ratios[ends[0]]),
                    quietest,
                    float(ratios[ends[1]]),
                    grows_with_mean=p_grows < 0.01,
                )
                yield found._replace(description=_description(found, response))
                break


def noisy_levels(
    model: Model, response: Response, clusters: Sequence[Clusters]
) -> Iterator[NoisyLevel]:
    """Each random factor whose few levels differ enough to widen the recommended intervals.

    Levene's test cannot see this for two crossed levels, whose interactions mirror each other.
    """
    layout = model.layout
    for found in sorted(clusters, key=lambda found: found.term):
        term, excess = model.terms[found.term], found.clear_excess()
        factors = list(layout.structure.innermost(term))
        if found.levels < FEWEST_LEVELS and excess.any() and len(factors) == 1:
            row = layout.grouping(term).examples[found.noisiest[excess.argmax()]]
            name, level = layout.given.names[factors[0]], layout.level_name(factors[0], row)
            yield NoisyLevel(response.name, name, found.levels, level)


def _description(found: UnequalSpread, response: Response) -> str:
    text = (
        f"The {found.term} effects differ in spread between the levels of {found.factor}. Their SD "
        f"is largest for {found.factor} {found.noisiest}, at {found.noisiest_ratio:.2f} times the "
        f"overall SD, and smallest for {found.factor} {found.quietest}, at "
        f"{found.quietest_ratio:.2f} times."
    )
    y = response.values
    if ((y == y.min()) | (y == y.max())).all():
        return f"{text} That is usual for pass or fail scores, whose spread depends on their mean."
    if not found.grows_with_mean:
        return text
    if y.min() + float(response.offset) > 0:
        return f"{text} The spread grows with the mean, so try the logarithms of the readings."
    return (
        f"{text} The spread grows with the mean. Logarithms would need positive readings, but for "
        "counts you can try square roots."
    )


class _Sizes:
    """The absolute values of a term's standardised effects."""

    def __init__(self, effects: ObservedEffects) -> None:
        scores, weights, self._df = effects
        # An effect of weight 0, such as the residual of a cell's only reading, shows nothing.
        self._shown = slice(None) if weights is None else weights > 1e-6 * weights.max()
        self._scores = standardised = scores = scores[self._shown]
        self._weights = weights = None if weights is None else weights[self._shown]
        if weights is not None:
            standardised = scores / np.sqrt(weights)
        self._sizes, count = abs(standardised), len(scores)
        scale = float(self._sizes.mean()) or 1.0
        self._sizes /= scale
        self._sizes -= 1
        self._squares = float(self._sizes @ self._sizes)
        # Skewed effects mimic unequal spread, because an outlier pulls its level's mean along and
        # so makes the level's other effects larger. Both tests allow for that.
        lean = (1 - 2 * np.count_nonzero(scores > 0) / count) / scale
        along, power = float(self._sizes @ standardised), float(standardised @ standardised)
        self._added = max(2 * lean * along + lean**2 * power, 0)
        self._skew = max(along + lean * power, 0) / math.sqrt(
            (self._squares + self._added) * power or 1
        )
        self._noise = float(scores @ scores / (count if weights is None else weights @ weights))

    def tests(self, holders: Codes, means: Floats) -> tuple[float, float]:
        """The p of a difference between the levels, and that of a rise with their `means`."""
        holders = holders[self._shown]
        balanced = self._weights is None
        counts = (
            np.full(len(means), len(holders) // len(means)) if balanced else np.bincount(holders)
        )
        (levels,) = counts.nonzero()
        sizes = np.bincount(holders, self._sizes)[levels] / counts[levels]
        between, n = float(counts[levels] @ sizes**2), len(levels)
        if n < 2 or between < 1e-12:
            return 1.0, 1.0
        means = means[levels]
        noise_share = self._noise * n / len(holders) / (means.var() or math.inf)
        by_skew = self._skew * math.sqrt(min(noise_share, 1))
        return self._p_differs(between, n), _p_grows(means, sizes, by_skew)

    def relative_deviations(self, holders: Codes) -> Floats:
        """Each level's SD over that of all levels. It is nan if the level shows none."""
        squares = np.bincount(holders[self._shown], self._scores**2)
        totals = np.bincount(holders[self._shown], self._weights)
        with np.errstate(invalid="ignore"):
            return np.asarray(np.sqrt(squares / totals * totals.sum() / squares.sum()))

    def _p_differs(self, between: float, levels: int) -> float:
        # Centring makes effects alike, so the term's df takes the place of their number.
        df = self._df
        if df < _LEAST_DF_PER_LEVEL * levels:
            return 1.0
        within = max(self._squares + self._added - between, 1e-12 * between)
        f = between / (levels - 1) / (within / (df - levels))
        return float(fdtrc(levels - 1, df - levels, f)) if f >= _LEAST_F else 1.0


def _p_grows(means: Floats, sizes: Floats, expected: float) -> float:
    """The p of a correlation above `expected`, between the levels' spreads and ranked means."""
    if (n := len(means)) < FEWEST_LEVELS:
        return 1.0
    sizes = sizes - sizes.mean()
    # Ranking is slow with many levels, and needless where the means themselves show no trend.
    if not sizes @ means > _LEAST_CORRELATION / 3 * n * sizes.std() * means.std():
        return 1.0
    _, places, ties = np.unique(means, return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - ties / 2)[places] - n / 2
    if not ranks.any():
        return 1.0
    r = float(ranks @ sizes) / math.sqrt((ranks @ ranks) * (sizes @ sizes))
    r = min((r - expected) / max(1 - r * expected, 1e-12), 1 - 1e-12)  # Fisher's z, subtracted
    t = r * math.sqrt((n - 2) / (1 - r**2)) if r >= _LEAST_CORRELATION else -math.inf
    return float(stdtr(n - 2, -t))
