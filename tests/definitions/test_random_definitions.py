"""Seeded random definitions, against their values taken term by term from the definitions."""

import itertools
import random

import numpy as np
import pytest
from definition_modules import Modules
from expression_oracle import Drawer, value_of_sums

from polykay_gen import load, show
from polykay_gen.lattice.parser import parse_structure

# The structure, each array's factors, the symmetric arrays, and the highest degree.
SETTINGS = {
    "one factor": ("A", {"x": (0,), "z": (0,)}, [], 4),
    "crossed": ("A x B", {"y": (0, 1), "w": (0,)}, [], 3),
    "nested": ("A / B", {"y": (0, 1)}, [], 3),
    "two samples": ("A x B x C", {"x": (0, 2), "z": (2, 1)}, [], 2),
    "pairs": ("A", {"k": (0, 0), "w": (0,)}, [], 2),
    "symmetric pairs": ("A", {"k": (0, 0), "l": (0, 0)}, ["k", "l"], 2),
    "crossed pairs": ("A x B", {"k": (0, 1, 0)}, ["k"], 2),
    "nested pairs": ("A / B", {"k": (0, 1, 1)}, [], 2),
}
SEEDS = range(2)


def drawn(case, seed, count, sample=False):
    structure, arrays, symmetric, degree = SETTINGS[case]
    drawer = Drawer(random.Random(seed), structure, arrays, sample)
    expressions = {f"t{n}": drawer.draw(degree - n % 2 * (degree > 2)) for n in range(count)}
    names = parse_structure(structure).names
    data = [f"{name}[{','.join(names[k] for k in axes)}]" for name, axes in arrays.items()]
    return expressions, {"data": data, "symmetric": symmetric}


def integers(case, levels, seed):
    _, arrays, symmetric, _ = SETTINGS[case]
    generator, found = np.random.default_rng(seed), {}
    for name, axes in arrays.items():
        y = generator.integers(-4, 5, [levels[k] for k in axes])
        found[name] = y + y.swapaxes(0, -1) if name in symmetric else y
    return found


def texts(expressions):
    return {name: expression.text for name, expression in expressions.items()}


def every_sample(structure, arrays, axes, draws):
    """A batch for each array. `draws` lists, for each factor, every way to draw its levels."""
    nested = len(structure) == 2 and bool(structure.nesting[1])
    choices = [draws[0], *[draws[1]] * len(draws[0][0])] if nested else draws
    batches = {name: [] for name in arrays}
    for first, *others in itertools.product(*choices):
        for name, y in arrays.items():
            if nested:
                inner = (y[i][np.ix_(*[j] * (y.ndim - 1))] for i, j in zip(first, others))
                batches[name].append(np.array(list(inner)))
            else:
                batches[name].append(y[np.ix_(*([first, *others][k] for k in axes[name]))])
    return [np.array(batch) for batch in batches.values()]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", SETTINGS)
def test_unbiased_over_every_sample(case, seed):
    """Levels that are drawn with replacement are a sample of an infinite population."""
    text, axes, *_ = SETTINGS[case]
    structure, chooser, checked = parse_structure(text), random.Random(seed), 0
    is_nested = any(structure.nesting)
    for _ in range(6):
        expressions, options = drawn(case, chooser.random(), 1)
        kinds = [chooser.choice(["infinite", "finite", "fixed"]) for _ in structure.names]
        n = [3 if is_nested or len(structure) > 2 else 4 + (len(structure) == 1)] * len(structure)
        sizes = [{"infinite": 2, "finite": m + 1, "fixed": m}[kind] for kind, m in zip(kinds, n)]
        population = {
            name: size if kind == "finite" else "fixed"
            for name, kind, size in zip(structure.names, kinds, sizes)
            if kind != "infinite"
        }
        draws = [
            list(itertools.product(range(size), repeat=m))
            if kind == "infinite"
            else list(itertools.combinations(range(size), m))
            for kind, size, m in zip(kinds, sizes, n)
        ]
        arrays = integers(case, sizes, seed)
        try:
            module = load(text, define=texts(expressions), population=population, **options)
            estimates = module.t0(*every_sample(structure, arrays, axes, draws))
        except ValueError as error:
            assert "levels of" in str(error)
            continue
        exact, checked = float(expressions["t0"].value(arrays, {})), checked + 1
        assert np.mean(estimates) == pytest.approx(exact, abs=1e-9), (texts(expressions), kinds)
    assert checked


@pytest.mark.parametrize("case", SETTINGS)
def test_statistics_equal_their_sums_taken_term_by_term(case, tmp_path):
    expressions, options = drawn(case, 0, 6, sample=True)
    arrays = integers(case, (3, 4, 2), 0)
    modules = Modules(tmp_path, SETTINGS[case][0], texts(expressions), **options)
    exact = {name: float(e.value(arrays, {})) for name, e in expressions.items()}
    assert modules.agreed(*arrays.values(), floor=1e-9) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("case", SETTINGS)
def test_the_closed_form_equals_the_jackknife_that_deletes_each_level(case, tmp_path):
    text, axes, *_ = SETTINGS[case]
    structure, (expressions, options) = parse_structure(text), drawn(case, 1, 3)
    define = texts(expressions) | {"ratio": "t0 / sqrt(1 + abs(t1))"}
    errors = {f"se_{name}": f"se({name})" for name in define}
    modules = Modules(tmp_path, text, define | errors, **options)
    for offset in (0, 1e6):
        arrays = {name: y + offset for name, y in integers(case, (9, 8, 7), 1).items()}
        variances = dict.fromkeys(define, 0.0)
        for k in (k for k in range(len(structure)) if not structure.nesting[k]):
            kept = [np.arange((9, 8, 7)[k]) != r for r in range((9, 8, 7)[k])]
            samples = [
                [y[np.ix_(*(keep if j == k else np.arange(n) for j, n in zip(axes[name], y.shape)))]
                 for name, y in arrays.items()]
                for keep in kept
            ]  # fmt: skip
            for name in define:
                values = [modules.python[name](*sample) for sample in samples]
                variances[name] += (len(values) - 1) * np.var(values)
        found = modules.python["estimates"](*arrays.values())
        for name, variance in variances.items():
            rounding = 1e-13 * abs(found[name])
            assert found[f"se_{name}"] == pytest.approx(variance**0.5, 1e-8, rounding), define[name]
    modules.agreed(*integers(case, (9, 8, 7), 1).values(), rel=1e-8, floor=1e-9)


CANCELLING = {
    "crossed": ["Var_ij(y[i,j])", "Var_ab(Cov_i(y[i,a], y[i,b]))", "E_i(Var_a(y[i,a]))^2"],
    "two samples": ["E_a((E_i(x[i,a]) - E_j(z[a,j]))^2)", "E_ia(x[i,a]) - E_ja(z[a,j])"],
    "one factor": ["E_i((x[i] - z[i])^2)", "Cov_i(x[i], z[i]) * E_i(x[i])"],
    "nested": ["Var_i(E_j(y[i,j])) * E_i(Var_j(y[i,j]))", "Var_ij(y[i,j])"],
}


@pytest.mark.parametrize("case", CANCELLING)
def test_ten_digits_with_a_huge_mean_and_huge_effects(case, tmp_path):
    text, axes, *_ = SETTINGS[case]
    structure, (expressions, options) = parse_structure(text), drawn(case, 2, 8)
    define = texts(expressions) | {f"c{n}": own for n, own in enumerate(CANCELLING[case])}
    modules, levels = Modules(tmp_path, text, define, **options), (7, 6, 5)[: len(structure)]
    forms = {
        name: show(text, f"estimator({own})", basis="sums", data=options["data"]).at(levels)
        for name, own in define.items()
    }
    generator = np.random.default_rng(0)
    for k in range(len(structure)):
        effects, arrays = generator.normal(0, 1e8, levels[k]), []
        for factors in axes.values():
            y = 1e11 + generator.normal(0, 1e2, [levels[j] for j in factors])
            if k in factors:
                y += effects.reshape([-1 if j == k else 1 for j in factors])
            arrays.append(y.round().astype(np.int64))
        exact = [y.astype(object)[None] for y in arrays]
        for name, value in modules.agreed(*arrays, rel=1e-10).items():
            whole = np.ravel(value_of_sums(text, forms[name], exact, [*axes.values()], levels))[0]
            assert value == pytest.approx(float(whole), rel=1e-10), define[name]


def test_a_shift_comes_off_only_the_arrays_that_share_it():
    define = {"t": "E_i((x[i] - z[i]) * w[i])", "v": "Var_i(x[i] - z[i])"}
    x, z, w = np.array([[1, 2, 6, 7], [0, 3, 2, 2], [1, 2, 3, 7]])
    shift = 1.7e12 * np.arange(1, 5)
    found = load("A", define=define, data=["x", "z", "w"]).estimates(x + shift, z + shift, w * 1e-7)
    assert found == pytest.approx({"t": 1.15e-6, "v": np.var(x - z, ddof=1)}, rel=1e-13, abs=0)
