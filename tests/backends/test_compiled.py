"""`load(..., compiled=True)`, and the cache of its libraries."""

import inspect
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from oracle import integers
from support import tool

from polykay_gen import InputError, load
from polykay_gen.backends.building import build_library

SOURCE = {"answer.c": "int answer(void) { return 42; }\n"}


@pytest.fixture(autouse=True)
def compiler():
    tool("cc")


@pytest.mark.parametrize(("structure", "responses"), [("A x B", 1), ("A / B", 2)])
@pytest.mark.parametrize("shape", [(5, 4), (4, 2), (2, 3, 4, 5), (0, 4, 4)])
def test_results_are_pythons(structure, responses, shape, monkeypatch):
    python, c = (load(structure, 4, responses=responses, compiled=flag) for flag in (False, True))
    monkeypatch.setattr(c, "_run", None)  # Python's own evaluation must not be used.
    y = integers((responses, *shape))[..., ::-1]
    found, expected = c.polykays(*y), python.polykays(*y)
    assert list(found) == list(expected)
    assert list(map(type, found.values())) == list(map(type, expected.values()))
    np.testing.assert_allclose(list(found.values()), list(expected.values()), 1e-10, 1e-10)
    for population in (None, [shape[-2], math.inf], {"B": 9}):
        found, expected = (m.variance_components(*y, population=population) for m in (c, python))
        assert found.names == expected.names
        for name in ("estimates", "covariance", "normal_covariance", "mean_squares", "df"):
            np.testing.assert_allclose(getattr(found, name), getattr(expected, name), 1e-9, 1e-9)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(found)).estimates, found.estimates)
    assert inspect.signature(c.polykays) == inspect.signature(python.polykays)


def test_exact_values_long_integers_and_errors_are_pythons():
    python, c, y = load("A x B", 4), load("A x B", 4, compiled=True), integers((4, 4))
    assert c.polykays(y, exact=True) == python.polykays(y, exact=True)
    assert c.polykays(y + 2**62) == python.polykays(y + 2**62)
    assert c.polykay("00/01", y.tolist()) == pytest.approx(python.polykay("00/01", y))
    with pytest.raises(ValueError, match="needs 2 axes"):
        c.polykays([1, 2, 3])


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [
        ("CC", "no-such-compiler", "needs a C compiler"),
        ("PATH", "", "needs a C compiler"),
        ("CC", "cc --no-such-option", "no-such-option"),
        ("CC", "'cc", "cannot be read"),
    ],
)
def test_without_a_working_compiler(variable, value, cause, monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv(variable, value)
    with pytest.raises(InputError, match=cause):
        load("A", 1, compiled=True)


def test_processes_that_start_at_once_share_one_library(tmp_path, monkeypatch):
    monkeypatch.setenv("POLYKAY_GEN_CACHE", str(tmp_path))
    script = "from polykay_gen.backends.building import *; exit(build_library(%r).answer())"
    processes = [subprocess.Popen([sys.executable, "-c", script % SOURCE]) for _ in range(3)]
    assert [process.wait() for process in processes] == [42] * 3
    (library,) = tmp_path.iterdir()
    library.write_text("damaged")
    assert build_library(SOURCE).answer() == 42
    monkeypatch.setattr(subprocess, "run", None)  # From now on nothing can be compiled.
    assert build_library(SOURCE).answer() == 42


def test_a_cache_that_cannot_be_written_is_not_used(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("POLYKAY_GEN_CACHE", str(tmp_path / "file" / "cache"))
    assert build_library(SOURCE).answer() == 42
