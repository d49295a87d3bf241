"""`--define` on the command line: its files, its LaTeX and its errors."""

import runpy
import shlex

import numpy as np
import pytest
from definition_modules import LANGUAGES, Modules
from support import call, compile_latex, run, tool

RATIO = "pr = E_a(Var_i(y[i,a]))^2 / E_ab(Cov_i(y[i,a], y[i,b])^2)"


def test_one_line_gives_a_module_that_quotes_it(tmp_path):
    arguments = ["--structure", "stimulus x neuron", "--name", "dimension", "--format", "python"]
    assert run(*arguments, "--define", RATIO, "--out", tmp_path).exit_code == 0
    text = (tmp_path / "dimension.py").read_text()
    assert max(len(line) for line in text.splitlines() if "polykay-gen --" not in line) <= 100
    assert runpy.run_path(str(tmp_path / "dimension.py"))["pr"].__doc__.startswith(RATIO)


def test_the_header_has_the_command_that_writes_the_file_again(tmp_path):
    options = ["--data", "x[A,B]", "--data", "w[A]", "--fixed", "A", "--population", "B=finite"]
    options += ["--unequal", "B", "--level", "0.9", "--let", "m[i] = E_j(x[i,j])", "--float32"]
    defined = ["--define", "c = Cov_i(m[i], w[i])", "--format", "python"]
    (path,) = run("--structure", "A / B", *options, *defined, "--out", tmp_path).stdout.split()
    text = (tmp_path / path).read_text()
    header = text.partition("again:\n#")[2].splitlines()[0]
    assert run(*shlex.split(header)[1:], "--out", tmp_path / "again").exit_code == 0
    assert (tmp_path / "again" / "estimators_A_nest_B.py").read_text() == text


ODD = '`a"""b\\` x `*/ é_1 {x}, $y`'


def test_users_names_stay_text(tmp_path):
    define = {"I": "sigma2(`*/ é_1 {x}, $y`)", "if_": "Var_é(E_j(s[é,j]) + X[é])", "mean": "2 * I"}
    data = ["s", 'X[`a"""b\\`]']
    modules = Modules(tmp_path, ODD, define, data=data)
    arrays = np.random.default_rng(0).normal(size=(5, 4)), np.arange(5.0)
    python, *others = (modules.estimates(language, *arrays) for language in LANGUAGES)
    assert all(other == pytest.approx(python) for other in others)
    assert python["mean"] == 2 * python["I"]
    call(tool("g++"), "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-xc++", "m.c", cwd=tmp_path)
    options = [word for name, text in define.items() for word in ("--define", f"{name}={text}")]
    options += [word for text in data for word in ("--data", text)]
    run("--structure", ODD, *options, "--format", "latex", "--name", "m", "--out", tmp_path)
    compile_latex(tmp_path / "m.tex")


@pytest.mark.parametrize(
    "arrays", [("d", "rows"), ("M_FACTOR_COUNT", "total"), ("reaction_time_" + "x" * 26, "z" * 40)]
)
def test_long_names_and_names_that_the_code_also_wants(arrays, tmp_path):
    first, second = arrays
    ratio = f"Cov_i({first}[i,a], {second}[i,b]) / Var_i({first}[i,a])"
    define = {"n": f"E_ab(Cov_i({first}[i,a], {second}[i,b])^2)", "r" * 40 + "[a,b]": ratio}
    define["e" * 40 + "[a,b]"] = f"lower({'r' * 40}[a,b])"
    data = np.random.default_rng(0).normal(size=(2, 9, 3))
    assert Modules(tmp_path, "t x value", define, data=arrays).agreed(*data, rel=1e-9)["n"]


def test_latex_tables_fit_a_page_and_a_column(tmp_path):
    arguments = ["--structure", "sample x pixel x unit", "--name", "m", "--format", "latex"]
    arguments += ["--data", "x[sample,pixel]", "--data", "z[sample,unit]", "--fixed", "unit"]
    arguments += [
        "--define",
        "hsic = E_ab(Cov_i(x[i,a], z[i,b])^2)",
        "--population",
        "pixel=finite",
    ]
    arguments += ["--define", "r = hsic / sqrt(E_ab(Cov_i(x[i,a], x[i,b])^2)) + 1 / n_pixel"]
    paths = run(*arguments, "--fragments", "--symbols", "n,p,q", "--out", tmp_path).stdout.split()
    assert len(paths) == 5
    compile_latex(tmp_path / "m.tex")
    inputs = "\n".join(rf"\input{{{path}}}" for path in paths[1:])
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{amsmath,array,booktabs}"
        rf"\begin{{document}}{inputs}\end{{document}}"
    )
    compile_latex(tmp_path / "paper.tex")


def test_too_large_a_definition_is_refused_before_any_is_derived(tmp_path, monkeypatch):
    monkeypatch.setattr("polykay_gen.language.definitions.Expander", None)
    defined = ["--define", "a = mu2", "--define", "b = var(A)", "--out", tmp_path]
    result = run("--structure", "A x B x C x D x E", *defined)
    assert result.exit_code == 2 and "the limit for a definition" in result.stderr


def test_s2_gets_a_note(tmp_path):
    result = run("--structure", "A", "--define", "t = s2", "--out", tmp_path)
    assert "The sample variance is k2" in result.stderr and result.exit_code == 0


BAD = [
    (["--define", "mu4"], "Give a name, an ="),
    (["--define", "2t = mu4"], "start with a letter"),
    (["--define", "sum = mu4"], "sum_value"),
    (["--define", "estimates = mu4"], "estimates_value"),
    (["--define", "y = mu4"], "An array has the name y"),
    (["--define", "t = mu", "--define", "t = mu2"], "defined twice"),
    (["--define", "t = u", "--define", "u = mu"], "Cannot read 'u'"),
    (["--define", "t = aabb/aabb"], "Cannot read 'aabb'"),
    (["--define", "t = E_ij(log(y[i,j]))"], "logarithms of the data first"),
    (["--define", "t = sqrt(mu2)", "--define", "u = var(t)"], "Only a polynomial"),
    (["--define", "t = mu / mean"], "estimator(...)"),
    (["--define", "t = mu / (mu - mu)"], "always 0"),
    (["--define", "t = mu1^-1"], "always 0"),
    (["--define", "t = 1 / Var_i(E_j(y[i,j]))", "--population", "A=1"], "always 0"),
    (["--define", "t = moment(4)"], "only alone in `show`"),
    (["--define", "t = A[0,1]"], "--data x --data z"),
    (["--define", "t = 0000/0123", "--population", "A=3"], "needs 4 levels of A"),
    (["--define", "t = mu", "--degree", 2], "leave out --degree"),
    (["--define", "t = mu", "--format", "json"], "show"),
    (["--define", "t = mu", "--in", "sums"], "estimator(...)"),
    (["--define", "t = mu", "--data", "x[B]"], "Add A"),
    (["--define", "t = mu", "--data", "x[A]"], "No array has the factor B"),
    (["--define", "t = mu", "--data", "x[A,A,A]"], "once"),
    (["--define", "t = mu", "--data", "x[A,Z]"], "no factor"),
    (["--define", "t = mu", "--data", "table.csv"], "does not take a file"),
    (["--define", "t = mu", "--data", "x", "--data", "x"], "declared twice"),
    (["--define", "t = mu", "--data", "int"], "data_int"),
    (["--define", "t = mu", "--data", "NA_real_"], "data_NA_real_"),
    (["--define", "t = mu", "--data", "asm"], "data_asm"),
    (["--define", "t = mu", "--data", "typeof"], "data_typeof"),
    (["--define", "t = mu", "--let", "y = mu"], "An array has the name y"),
    (["--define", "t = mu", "--float32", "--format", "c"], "applies to Python"),
    (["--degree", 2, "--float32"], "--bare or --define"),
    (["--define", "t = mu", "--fixed", "A", "--population", "A=9"], "twice"),
    (["--degree", 2, "--fixed", "A"], "go with --define"),
    (
        [
            "--define",
            "t0 = mu",
            *(w for k in range(40) for w in ("--define", f"t{k + 1} = t{k}^2")),
        ],
        "limit",
    ),
]


@pytest.mark.parametrize(("arguments", "cause"), BAD, ids=lambda value: str(value)[:40])
def test_bad_input(arguments, cause, tmp_path):
    result = run("--structure", "A / B", *arguments, "--out", tmp_path)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr and not list(tmp_path.iterdir())
