"""The generated closed forms, compiled and run against dense least squares."""

import ctypes
import math
import runpy

import pytest
from block_trials import LINKED, PARTIALLY_LINKED, Dense, trial
from scipy import stats
from support import STRICT_C, call, compile_latex, run, tool

from polykay_gen import variance_ratio


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("closed")
    formats = [word for format in ("python", "c", "latex") for word in ("--closed-forms", format)]
    assert run("ratio", *formats, "--out", out).exit_code == 0
    return out


@pytest.fixture(scope="module", params=["python", "gcc", "clang"])
def evaluate(request, folder):
    """Call a generated function. A refusal is a ValueError in either language."""
    if request.param == "python":
        module = runpy.run_path(str(folder / "ratio.py"))

        def in_python(kind, parameters, function, *arguments):
            design = module[kind.title().replace(" ", "")](*parameters)
            return getattr(design, function)(*arguments)

        return in_python

    path = folder / f"{request.param}.so"
    call(tool(request.param), *STRICT_C, "-shared", "-fPIC", folder / "ratio.c", "-o", path, "-lm")
    library = ctypes.CDLL(str(path))

    def in_c(kind, parameters, function, *arguments):
        prefix = f"ratio_{kind.replace(' ', '_')}_"
        design, out = (ctypes.c_double * 6)(), ctypes.c_double()
        status = library[prefix + "init"](design, *map(ctypes.c_double, parameters))
        values = [*map(ctypes.c_double, arguments), ctypes.byref(out)]
        if status or library[prefix + function](design, *values):
            raise ValueError
        return out.value

    return in_c


@pytest.mark.parametrize("name", LINKED | PARTIALLY_LINKED)
def test_generated_code_matches_dense_least_squares(evaluate, name):
    frame = trial(name)
    result = variance_ratio(frame, response="y", fixed="t", block="block")
    dense, y = Dense(frame), frame["y"].to_numpy()
    parameters = [n for key, n in result.parameters.items() if key not in ("u", "n1", "n2")]
    for unit in (1, 1e290, 1e-290):
        sums = [unit * s for key, s in result.sums.items() if key != "mp" or name not in LINKED]
        f = evaluate(result.design, parameters, "f", *sums, 0.4)
        assert f == pytest.approx(dense.f(y, 0.4), rel=1e-10)
    for quantile in (0.025, 0.5, 0.975, 1 - 1e-12):
        point = stats.f.ppf(quantile, *dense.df)
        limit = evaluate(result.design, parameters, "limit", *sums, point)
        assert limit == pytest.approx(dense.limit(y, quantile), rel=1e-10)


@pytest.mark.parametrize(
    ("parameters", "arguments"),
    [
        ((7, 3, 3, 2), (1, 1, 1)),
        ((7, 3, 0, 1), (1, 1, 1)),
        ((7.5, 3, 3, 1), (1, 1, 1)),
        ((math.nan, 3, 3, 1), (1, 1, 1)),
        ((7, 3, 3, 1), (1, 0, 1)),
        ((7, 3, 3, 1), (-1, 1, 1)),
        ((7, 3, 3, 1), (1, 1, 0)),
        ((7, 3, 3, 1), (1e300, 1e-300, 1)),
        ((6, 2, 3, 2, 0, 0, 2), (1, 1, 1, 1)),  # disconnected
        ((9, 3, 3, 1, 0, 2, 0), (1, 9, 1, 1)),  # m'p above p'p / e1
    ],
)
def test_generated_code_refuses_impossible_arguments(evaluate, parameters, arguments):
    kind = "linked" if len(parameters) == 4 else "partially linked"
    with pytest.raises(ValueError):
        evaluate(kind, parameters, "limit", *arguments)


def test_the_c_links_from_cpp(folder):
    (folder / "main.cpp").write_text(
        '#include "ratio.h"\n'
        "int main() { ratio_linked d; return ratio_linked_init(&d, 7, 3, 3, 1) || d.df2 != 8; }\n"
    )
    call(tool("gcc"), *STRICT_C, "-c", "ratio.c", cwd=folder)
    call(tool("g++"), "-Wall", "-Werror", "main.cpp", "ratio.o", "-o", "main", cwd=folder)
    call(folder / "main")


def test_the_files_name_their_command_and_the_latex_compiles(folder):
    for name in ("ratio.py", "ratio.h", "ratio.c", "ratio.tex"):
        text = (folder / name).read_text()
        assert "polykay-gen ratio --closed-forms" in text
        assert str(folder) not in text
        assert max(map(len, text.splitlines())) <= 100
    compile_latex(folder / "ratio.tex")
