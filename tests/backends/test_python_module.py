"""The generated Python, as its users call it."""

import ast
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from c_module import build, compiled
from hypothesis import given
from hypothesis import strategies as st
from oracle import integers, rows_of, spell
from support import call

from polykay_gen import generate, load
from polykay_gen.plan.planner import make_plan
from polykay_gen.plan.request import make_request


def test_it_is_standalone_and_runs_as_a_script(tmp_path):
    (path,) = generate("A x B / C", 4, formats="python", out=tmp_path)
    nodes = list(ast.walk(ast.parse(path.read_text())))
    imported = {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    imported |= {node.module.split(".")[0] for node in nodes if isinstance(node, ast.ImportFrom)}
    assert imported - sys.stdlib_module_names == {"numpy"}
    assert "80 polykays" in call(sys.executable, "-W", "error", path)


@pytest.mark.parametrize("structure", ["A", "A x B", "A x B / C"])
@pytest.mark.parametrize("batch", [(2, 3), (1,), (0,)])
@pytest.mark.parametrize("exact", [False, True])
def test_a_batch_equals_a_loop(structure, batch, exact):
    module = load(structure, 4)
    y = integers((*batch, *(5, 4, 2)[: len(module.FACTORS)]))
    together, components = module.polykays(y, exact), module.variance_components(y, exact=exact)
    assert {value.shape for value in together.values()} == {batch}
    assert components.covariance.shape == batch + (len(components.names),) * 2
    for index in np.ndindex(batch):
        alone = module.polykays(y[index], exact)
        assert {k: v[index] for k, v in together.items()} == pytest.approx(alone, nan_ok=True)
        expected = module.variance_components(y[index]).covariance
        np.testing.assert_allclose(components.covariance[index].astype(float), expected, 1e-9)


@pytest.mark.parametrize("shape", [(7000, 10, 3, 3), (3, 40, 30, 5)])
def test_a_batch_in_several_parts(shape):
    c, y = compiled("A x B / C", 4), np.random.default_rng(0).normal(size=shape)
    python = np.array(list(c.python.polykays(y).values())).T
    in_c = c.result("polykays_batch", python.shape, y, len(y), shape[1:])
    np.testing.assert_allclose(python, in_c, 1e-9, 1e-12)


@pytest.mark.parametrize("origin", [10**6, 2**60])
def test_an_exact_batch_stays_in_pythons_integers(origin):
    module, y = load("A / B", 4), integers((2, 4, 5)) + origin
    together = module.polykays(y, exact=True)
    assert {key: values[1] for key, values in together.items()} == module.polykays(y[1], exact=True)


def test_layout_and_type_of_the_input_do_not_matter():
    module, y = load("A x B / C", 4), integers((4, 5, 4))
    expected = module.polykays(y, exact=True)
    tenths = np.vectorize(lambda v: Decimal(int(v)) / 10)(y)
    assert module.polykay("00/00/00", tenths, exact=True) * 100 == expected["00/00/00"]
    for same in (y.tolist(), np.asfortranarray(y), y[::-1], y.astype("f4"), y * Fraction(1)):
        assert module.polykays(same, exact=True) == expected
        assert module.polykays(same) == pytest.approx(expected, 1e-11)
    floats = y.astype(float)
    floats.flags.writeable = False
    assert type(module.polykay("00/00/00", floats)) is float


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        ([1, 2, 3], "needs 2 axes"),
        (5, "needs 2 axes"),
        ([[1, 2], [3]], "ragged"),
        ([["1", "2"]], "real numbers"),
        ([[1j, 2]], "real numbers"),
        ([[None, 2]], "real numbers"),
        (np.zeros((3, 0)), "at least one level"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 3), "masked"),
    ],
)
def test_bad_arrays(y, cause):
    with pytest.raises(ValueError, match=cause):
        load("A x B", 2).polykays(y)


def test_nan_in_the_data():
    y = np.array([[1, 2, np.nan], [1, 2, 4]])
    assert np.isnan(load("A", 2).polykay("k2", y)).tolist() == [True, False]
    with pytest.raises(ValueError, match="finite"):
        load("A", 2).polykays(y, exact=True)


@given(st.data())
def test_every_spelling_finds_its_key(data):
    c = compiled(*data.draw(st.sampled_from([("A x B / C", 4), ("A", 8)])))
    key = data.draw(st.sampled_from(c.python.KEYS))
    order = data.draw(st.permutations(range(len(rows_of(key)[0]))))
    symbols = str.maketrans("01234567", "".join(data.draw(st.permutations("k0123xyz"))))
    spelling = "/".join(spell([row[p] for p in order]).translate(symbols) for row in rows_of(key))
    if "/" in spelling or spelling[0].isdigit():  # Others could be words.
        assert c.python._find(spelling) == c.key(spelling) == key


def test_subscripts_and_suffixes():
    one, joint = compiled("A", 8), compiled("A / B", 4, responses=2)
    for c, spelling, key in [
        (one, "k4", "0000"), (one, "k12", "001"), (one, "k(2, 3)", "00011"), (one, "k2:00", "00"),
        (one, "aabb", "0011"), (one, "xyx", "001"), (one, "211", "001"), (one, "0x0", "001"),
        (joint, "00/01:10", "00/01:01"), (joint, "011/122:100", "001/001:001"),
    ]:  # fmt: skip
        assert c.python._find(spelling) == c.key(spelling) == key
    for c, spelling in [
        *(
            (one, s)
            for s in ["", "k9", "k(12)", "k20", "k(2", "0/0", "00:01", "0" * 99, "K2", "k54"]
        ),
        *((one, word) for word in ["h4", "m2", "mean", "var", "ba"]),
        *((joint, s) for s in ["00/01", "01/00:00", "00/01:02", "00/0:00", "00/01:"]),
    ]:
        assert c.key(spelling) is None, spelling
        with pytest.raises(ValueError, match="key"):
            c.python.needs(spelling)


def test_one_polykay_runs_only_its_own_steps_of_a_table(monkeypatch):
    monkeypatch.setattr("polykay_gen.plan.request.MAX_FORMULAS", 0)
    module, y = load("A x B / C", 4), integers((4, 4, 4))
    _, steps = module._schedule((module._POLYKAYS["00/00/00"][0],), y.shape, False)
    assert len(steps) < 8 < 500 < len(module._lines())


def test_only_holds_just_its_keys():
    keys, y = ["0011/0101/0123", "00/01/01"], integers((4, 5, 2))
    c = compiled("A x B / C", None, only=tuple(keys))
    whole = load("A x B / C", 4).polykays(y, exact=True)
    assert c.python.polykays(y, exact=True) == {key: whole[key] for key in keys[::-1]}
    assert c.polykays(y) == pytest.approx({key: whole[key] for key in keys})
    for lacking in (lambda m: m.product(*keys, (4, 4, 4)), lambda m: m.variance_components(y)):
        with pytest.raises(ValueError, match="--only"):
            lacking(c.python)


def test_one_high_polykay_of_a_large_structure_is_a_small_plan():
    request = make_request("A x B x C / D", None, only=["/".join(["0" * 10] * 4)])
    assert len(make_plan(request).program.steps) < 400
    y = integers((2, 1, 2, 11))
    cells = load("A", only=["k(10)"]).polykay("k(10)", y, exact=True)
    only = load("A x B x C / D", only=["/".join(["0" * 10] * 4)])
    assert only.polykay(only.KEYS[0], y, exact=True) == cells.sum() / 4


@pytest.mark.parametrize(
    ("structure", "degree", "in_tables"),
    [("A / B", 8, True), ("A x B", 6, True), ("A / B", 6, False), ("A x B", 5, False)],
)
def test_high_degree_modules(structure, degree, in_tables, monkeypatch):
    """On a table of rank one every crossed polykay is a product of two simple ones."""
    simple = load("A", degree)
    if in_tables:  # benchmarks/generation.py checks these sizes as formulas, which take longer.
        monkeypatch.setattr("polykay_gen.plan.request.MAX_FORMULAS", 0)
        monkeypatch.setattr("polykay_gen.plan.request.MAX_KEYS_WITH_PRODUCTS", {})
    c = build(structure, degree)
    y = integers((degree + 1, degree))
    exact = c.python.polykays(y, exact=True)
    for found in (c.python.polykays(y), c.polykays(y)):
        assert found == pytest.approx(exact, 1e-8)
    if "x" in structure:
        a, b = y[0], y[1]
        for key, value in c.python.polykays(np.outer(a, b), exact=True).items():
            first, second = rows_of(key)
            assert value == simple.polykay(first, a, True) * simple.polykay(second, b, True)


def test_joint_polykays_of_equal_arrays_are_the_simple_ones():
    y = integers((4, 4, 4))
    simple = load("A x B / C", 3).polykays(y, exact=True)
    for key, value in load("A x B / C", 3, responses=2).polykays(y, y, exact=True).items():
        assert value == simple[key.split(":")[0]]


@given(st.integers(0, 99), st.integers(-5, 5), st.integers(0, 2))
def test_joint_polykays_are_linear_at_each_position(seed, scale, position):
    module = load("A x B", 3, responses=3)
    *arrays, extra = integers((4, 3, 4), seed)

    def values(replacement):
        chosen = [replacement if p == position else y for p, y in enumerate(arrays)]
        return module.polykays(chosen, exact=True)

    first, second, mixed = map(values, (arrays[position], extra, scale * arrays[position] + extra))
    keys = [key for key in module.KEYS if key.split(":")[1].count(str(position)) == 1]
    assert all(mixed[key] == scale * first[key] + second[key] for key in keys)


@pytest.mark.parametrize("levels", [(4, 5), (4, 40_000)])
def test_joint_floats_in_python_and_c(levels):
    c, y = compiled("A / B", 4, responses=2), integers((2, *levels))
    exact = c.python.polykays(*y, exact=True)
    assert c.python.polykays(*y) == pytest.approx(exact, 1e-9)
    assert c.polykays(y) == pytest.approx(exact, 1e-9)
    with pytest.raises(ValueError, match="Pass 2 arrays"):
        c.python.polykays(y)
    with pytest.raises(ValueError, match="one shape"):
        c.python.polykays(y[0], y[1, :, :3])


def test_moments_and_cumulants_of_the_poisson_distribution():
    bell, c = [1, 2, 5, 15, 52, 203], compiled("A", 8)
    assert c.python.moments_from_cumulants([1] * 6) == bell
    assert c.python.cumulants_from_moments(bell) == [1] * 6
    assert list(c.result("moments_from_cumulants", 6, [1] * 6, 6)) == bell
    assert list(c.result("cumulants_from_moments", 6, bell, 6)) == [1] * 6


@pytest.mark.parametrize("levels", [(2, 2), (2, 5), (5, 2), (5, 5)])
def test_h_statistics_in_c(levels):
    c, y = compiled("A / B", 4), integers(levels)
    expected = list(c.python.h_statistics(y, exact=True).values())
    assert c.result("h_statistics", 8, y, levels) == pytest.approx(expected, nan_ok=True)
