import math
import tracemalloc

import numpy as np
import pytest
from bare_modules import LANGUAGES, bare
from c_module import compiled

from polykay_gen import load, polykay
from polykay_gen.lattice.parser import parse_structure


def assert_close(found, exact, tolerance=1e-10):
    errors = {key: abs(found[key] - exact[key]) / abs(exact[key]) for key in exact}
    worst = max(errors, key=errors.get)
    assert errors[worst] <= tolerance, worst


def assert_close_when_bare(y, exact, *request, **options):
    for language in LANGUAGES:
        assert_close(bare(*request, **options).polykays(language, y), exact)


def rounding(y):
    """The expected rounding error of a mean of y's values, which are of order 1."""
    return math.sqrt(y.size) * np.finfo(float).eps


@pytest.mark.parametrize("structure", ["A x B", "A / B", "A x B / C", "A x (B / C)", "A / B / C"])
def test_large_mean_and_large_effects(structure):
    c, random = compiled(structure, 4), np.random.default_rng(1)
    levels = (7, 6, 5)[: len(c.python.FACTORS)]
    for k, outer in enumerate(parse_structure(structure).nesting):
        # A nested factor has levels, and so effects, of its own under each parent.
        effects = random.normal(
            0, 1e8, [n if j in {k, *outer} else 1 for j, n in enumerate(levels)]
        )
        y = np.round(1e11 + effects + random.normal(0, 1e2, levels)).astype(np.int64)
        exact = c.python.polykays(y, exact=True)
        assert_close(c.python.polykays(y), exact)
        assert_close(c.polykays(y), exact)
        assert_close_when_bare(y, exact, structure, 4, responses=1)


@pytest.mark.parametrize("n", [20, 5_000, 100_003])
@pytest.mark.parametrize("shape", ["normal", "skewed", "periodic"])
def test_one_factor_to_degree_8_far_from_zero(n, shape):
    y = np.round(np.random.default_rng(n).normal(1e9, 1e3, n)).astype(np.int64)
    if shape == "skewed":
        y += (y - 10**9) ** 2 // 2000
    if shape == "periodic":  # Evenly spaced values, which a guess at the mean might be misled by.
        y[:: max(2, n // 1000)] += 10**5
    c = compiled("A", 8)
    exact = c.python.polykays(y, exact=True)
    assert_close(c.python.polykays(y), exact)
    assert_close(c.polykays(y), exact)
    assert_close_when_bare(y, exact, "A", 8)


def test_degree_12_on_ten_million_values():
    """The sample has two values, so its power sums, and so its polykays, are known exactly."""
    n, ones = 10**7, 3 * 10**6
    y = np.full(n, 1e9)
    y[np.random.default_rng(0).choice(n, ones, replace=False)] += 1000
    c = compiled("A", 12)
    python, in_c = c.python.polykays(y), c.polykays(y)
    assert all(map(math.isfinite, [*python.values(), *in_c.values()]))
    sums = {r: ones * (10**9 + 1000) ** r + (n - ones) * 10 ** (9 * r) for r in range(1, 13)}
    exact = {
        key: sum(
            weight * math.prod(sums[term.count(symbol)] for symbol in set(term))
            for term, weight in polykay("A", key).at([n]).items()
        )
        for key in ["0" * 12, "000000111111", "001122334455", "0123456789ab", "000000000001"]
    }
    assert_close(python, exact)
    assert_close(in_c, exact)
    assert_close_when_bare(y, exact, "A", None, only=tuple(exact))
    expected = c.python.product("k6", "k6", [n])
    dense = [float(expected.get(key, 0)) for key in c.python.KEYS]
    assert c.result("product", len(dense), "k6", "k6", (n,)) == pytest.approx(dense, 1e-13, 0)


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int32, np.int64, np.uint64])
def test_integers_do_not_overflow(dtype):
    limits, module = np.iinfo(dtype), load("A x B / C", 4)
    y = np.random.default_rng(0).integers(limits.min, limits.max, (4, 5, 4), dtype)
    exact = module.polykays(y.tolist() if dtype != np.uint64 else y.astype(object), exact=True)
    assert module.polykays(y, exact=True) == exact
    assert_close(module.polykays(y), exact)
    assert_close(bare("A x B / C", 4, responses=1).polykays("python", y), exact)


@pytest.mark.parametrize("origin", [2**62, 10**40])
def test_integers_with_more_digits_than_a_float(origin):
    module, y = load("A", 4), [origin + step for step in (1, 2, 4, 9, 11)]
    assert_close(module.polykays(y), module.polykays(y, exact=True))


@pytest.mark.parametrize("levels", [(100_000, 5), (5, 100_000), (4, 20_000, 4), (20_000, 4, 4)])
def test_a_long_table_builds_no_square_matrix(levels):
    c = compiled("A x B" if len(levels) == 2 else "A x B x C", 4)
    y = np.random.default_rng(0).normal(size=levels)
    tracemalloc.start()
    python = c.python.polykays(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * y.nbytes
    assert c.polykays(y) == pytest.approx(python, rel=1e-9, abs=rounding(y))


@pytest.mark.parametrize("levels", [(300, 263), (3, 259, 9), (9, 6, 270)])
def test_matrix_products_across_the_edges_of_blocks(levels):
    c = compiled("A x B" if len(levels) == 2 else "A x B x C", 4)
    y = np.random.default_rng(0).exponential(size=levels)
    assert c.polykays(y) == pytest.approx(
        c.python.polykays(y), rel=1e-9, abs=rounding(y), nan_ok=True
    )
