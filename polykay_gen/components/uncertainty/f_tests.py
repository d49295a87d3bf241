"""The F tests that are exact under normality."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import fdtrc

from polykay_gen.components.findings import FTest, Source
from polykay_gen.components.model import Model
from polykay_gen.lattice.structure import Stratum
from polykay_gen.layout.codes import Floats, indicator
from polykay_gen.reading.table import Response

MAX_COLUMNS = 500
"""Tests by least squares take this many levels, not counting those of the largest term."""


def f_tests(model: Model, response: Response, anova: Sequence[Source]) -> list[FTest]:
    if model.layout.is_balanced and anova:
        return list(_from_expectations(anova))
    return list(_by_least_squares(model, response))


def _from_expectations(anova: Sequence[Source]) -> Iterator[FTest]:
    """Compare each mean square with the one that matches its expectation if its component is 0."""
    by_expectation = {_terms(source, without=None): source for source in anova}
    for source in anova:
        error = by_expectation.get(_terms(source, without=source.name))
        if error and error.mean_square > 0:
            yield _test(source, error)


def _terms(source: Source, without: str | None) -> frozenset[tuple[str, float]]:
    return frozenset((k, round(v, 8)) for k, v in source.expectation.items() if k != without)


def _by_least_squares(model: Model, response: Response) -> Iterator[FTest]:
    """Test each term that is in no higher interaction against the residual, given all others."""
    terms, y = model.terms[:-1], response.values - response.values.mean()

    def source(name: str, df: int, squares: float) -> Source:
        return Source(name, response.name, df, squares, squares / max(df, 1), {})

    if (whole := _residuals(model, terms, y)) is None:
        return
    error = source(model.names[-1], len(y) - whole[1], float(whole[0] @ whole[0]))
    if not (error.df and error.sum_of_squares > 1e-28 * (y @ y)):
        return
    for term in _outermost(terms):
        rest = _residuals(model, [other for other in terms if other != term], y)
        if rest is not None and (df := whole[1] - rest[1]):
            gain = rest[0] - whole[0]
            yield _test(source(model.names[terms.index(term)], df, float(gain @ gain)), error)


def _test(source: Source, error: Source) -> FTest:
    f = source.mean_square / error.mean_square
    p = float(fdtrc(source.df, error.df, f))
    return FTest(
        source.name, source.response, source.sum_of_squares, f, source.df, error.df, error.name, p
    )


def _outermost(terms: Sequence[Stratum]) -> list[Stratum]:
    return [term for term in terms if not any(set(term) < set(other) for other in terms)]


def _residuals(model: Model, terms: Sequence[Stratum], y: Floats) -> tuple[Floats, int] | None:
    """The residuals and the rank of a least-squares fit. The largest term is absorbed first."""
    *others, largest = sorted(
        map(model.layout.grouping, _outermost(terms) or [()]), key=lambda cells: cells.cells
    )
    if sum(cells.cells for cells in others) > MAX_COLUMNS:
        return None

    def within(values: Floats) -> Floats:
        means = np.bincount(largest.codes, values) / largest.sizes
        return np.asarray(values - means[largest.codes])

    if not others and not model.covariates:
        return within(y), largest.cells

    from scipy import sparse

    scaled = ((c.values - c.values.mean()) / c.values.std() for c in model.covariates)
    blocks = [indicator(cells.codes) for cells in others]
    columns = sparse.hstack([*blocks, *(sparse.csr_array(x[:, None]) for x in scaled)], "csr")
    totals = indicator(largest.codes).T @ columns
    gram = (columns.T @ columns - totals.T @ (totals / largest.sizes[:, None])).toarray()
    roots, vectors = np.linalg.eigh(gram)
    kept = roots > 1e-10 * len(y)
    left = within(y)
    effects = vectors[:, kept] @ (vectors[:, kept].T @ (columns.T @ left) / roots[kept])
    return left - within(columns @ effects), largest.cells + int(kept.sum())
