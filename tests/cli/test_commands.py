"""The main command, `list`, `show` and `general`, with good and bad input."""

import json
import subprocess
import sys

import pytest
import sympy
from click.testing import CliRunner
from support import call, run

import polykay_gen
from polykay_gen import progress
from polykay_gen.backends.latex import keys as latex
from polykay_gen.cli import main


def crossed(count):
    return " x ".join(f"F{k}" for k in range(count))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_main_command_writes_four_files_and_the_same_bytes_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run("--structure", "A x B / C", "--degree", 3)
    stem = "generated/polykays_A_x_B_nest_C"
    assert result.stdout.split() == [f"{stem}.{suffix}" for suffix in ("py", "h", "c", "tex")]
    command = [sys.executable, "-m", "polykay_gen", "--structure", "A B C(A B)", "--degree", 3]
    call(*command, "--out", "elsewhere")
    assert contents(tmp_path / "generated") == contents(tmp_path / "elsewhere")


def test_list():
    assert run("list", "--structure", "A / B", "--degree", 2).stdout == "00/00\n00/01\n01/01\n"
    assert run("list", "--structure", crossed(6), "--degree", 4, "--count").stdout == "519153\n"
    joint = run("list", "--structure", "A", "--degree", 2, "--responses", 2).stdout.split()
    assert joint == ["00:00", "00:01", "00:11", "01:00", "01:01", "01:11"]


def test_show_as_json():
    def terms(*arguments):
        text = run("show", "--structure", "A", *arguments, "--format", "json").stdout
        return {key: sympy.sympify(c) for key, c in json.loads(text)["terms"].items()}

    n, size = sympy.symbols("n_A N_A")
    assert terms("k2") == {"00": 1 / (n - 1), "01": -1 / (n * (n - 1))}
    assert terms("k2", "--in", "means") == {"00": 1, "01": -1}
    assert terms("var(k2)") == {"0000": 1 / n, "0011": 2 / (n - 1)}
    assert terms("var(k1)", "--finite") == {"00": (size - n) / (n * size)}
    assert sympy.cancel(terms("var(k1)", "--population", "A=20")["00"] - 1 / n) == -sympy.S(1) / 20
    assert terms("var(k1)", "--fixed", "A") == {}
    assert terms("h4", "--in", "polykays") == terms("central(4)") == {"0000": 1, "0011": 3}
    assert terms("cumulant(4, central)") == {"0000": 1, "0011": -3}
    assert terms("moment(3)") == {"000": 1, "001": 3, "012": 1}
    assert terms("cumulant(1,1)") == {"00:01": 1, "01:01": -1}
    assert terms("k2^2") == terms("k2 * k2") == terms("(00)*(k2)")


def test_a_moment_and_its_estimator_are_named_apart():
    moment = run("show", "--structure", "A", "var(k2)").stdout
    estimator = run("show", "--structure", "A", "estimator(var(k2))").stdout
    assert "K(4)" in moment and "no estimate" in moment
    assert "k(4)" in estimator and "unbiased estimate" in estimator


def test_a_terminal_that_lacks_a_sign_gets_a_stand_in():
    assert "k(P (+) 2)" in CliRunner(charset="cp1252").invoke(main, ["general", "k2"]).stdout


def test_the_general_tables_say_what_they_leave_out_and_where_they_differ():
    four, five = (run("general", "--patterns", rows).stdout for rows in (4, 5))
    assert "\np1 q1    1/n^(4)\np2 q2\np3 q3\np4 q4\n" in four
    assert "omits" in five and "omits" not in four
    for style in ("text", "latex"):
        assert "3 times" in run("general", "k22", "--format", style).stdout
        assert "3 times" not in run("general", "k21", "--format", style).stdout


def test_a_general_formula_specialises():
    specific = run("show", "--structure", "A", "k42 * k21").stdout
    assert run("general", "k21", "--for", "k42").stdout == specific


MAIN = ["--degree", 2, "--structure"]
SHOW = ["show", "--structure", "A / B"]
LIST = ["list", "--structure", "A", "--degree", 2]
BAD_INPUT = [
    ([*MAIN, "A x"], "^"),
    ([*MAIN, ""], "structure"),
    ([*MAIN, "A x A"], "repeated"),
    ([*MAIN, "A(B) B(A)"], "cycle"),
    ([*MAIN, "(" * 5000 + "A"], "5,000"),
    ([*MAIN, crossed(30)], "1,073,741,825"),
    ([*MAIN, " / ".join(f"F{k}" for k in range(30))], "at most 20"),
    ([*MAIN, "A", "--only", "k4"], "Raise the degree"),
    ([*MAIN, "A", "--only", "00:01"], "--responses 2"),
    ([*MAIN, "A", "--only", "00", "--responses", 2], "suffix"),
    ([*MAIN, "A", "--responses", 0], "from 1 to 26"),
    ([*MAIN, "A", "--name", "../x"], "ASCII letters"),
    ([*MAIN, "A", "--name", "math"], "could not be imported"),
    ([*MAIN, "A", "--format", "fortran"], "python, c, latex, json"),
    (["--structure", "A"], "--degree 4"),
    (["--structure", "A", "--degree", 0], "at least 1"),
    (["--structure", "A", "--degree", 1_000_000], "--degree 16"),
    (["--structure", "A x B", "--degree", 40], "polykays up to degree"),
    (["--structure", crossed(7), "--degree", 4], "--degree 3"),
    (["--structure", "A x B x C", "--only", "/".join(["0123456789"] * 3)], "terms"),
    (["--degree", 2, "list", "--structure", "A", "--degree", 2], "after its name"),
    (["list", "--structure", "A x B", "--degree", 14], "--count"),
    (["list", "--structure", "A", "--degree", 10**6], "lower degree"),
    ([*SHOW, "01/00"], "not admissible"),
    ([*SHOW, "k2"], "one row for each factor"),
    ([*SHOW, "00/0"], "differ in length"),
    ([*SHOW, "00/01 *"], "Cannot read"),
    ([*SHOW, "var(00/01"], "brackets"),
    ([*SHOW, "var(00/01))"], "brackets"),
    ([*SHOW, "cov(00/01)"], "2 argument"),
    ([*SHOW, "var(00/01)", "--in", "sums"], "estimator(var"),
    ([*SHOW, "var(00/01)", "--population", "Z=4"], "no factor"),
    ([*SHOW, "var(00/01)", "--population", "A=1"], "larger population"),
    ([*SHOW, "var(00/01)", "--population", "A"], "A=20"),
    ([*SHOW, "00/01", "--finite"], "only to var"),
    ([*SHOW, "00/01^3", "--derivation"], "product of two"),
    ([*SHOW, "[00/01]", "--derivation"], "one key"),
    (["show", "--structure", "A", "k7", "--derivation"], "877 partitions"),
    ([*SHOW, "var(C)"], "The components are A, A:B"),
    ([*SHOW, "cum()"], "Cannot read"),
    ([*MAIN, "A", "--only", "h4"], "--define"),
    ([*SHOW, f"cum({'A, ' * 8}A)"], "limit"),
    ([*SHOW, "cum(A, A, A)", "--population", "A=5"], "needs 6 levels"),
    ([*SHOW, "cum(A, A, A, A, A)", "--finite"], "finite populations is 8"),
    (["show", "--structure", crossed(6), "var(F0)", "--finite"], "fewer finite"),
    (["show", "--structure", "A", "cum(k1,k2,k11,<00>,<01>,k3,k21,k111,<000>)"], "limit"),
    ([*SHOW, "00/01", "--in", "cumulants"], "cum(KEY)"),
    ([*SHOW, "estimator(var(A))", "--in", "cumulants"], "belong to the population"),
    ([*SHOW, "var(A)", "--in", "effects"], "estimator(var"),
    ([*SHOW, "A", "--symbols", "a"], "one for each factor"),
    ([*SHOW, "A", "--symbols", "a1,a_1"], "same symbol"),
    ([*SHOW, "A", "--symbols", "a,N_A"], "something else"),
    ([*SHOW, "A", "--symbols", "a,b-1"], "four letters"),
    ([*MAIN, "A", "--symbols", r"\input"], "four letters"),
    ([*LIST, "--matrix", "polykays"], "FROM:TO"),
    ([*LIST, "--matrix", "effects:sums"], "TO may also be effects"),
    ([*LIST, "--matrix", "sums:means", "--count"], "Choose one"),
    ([*LIST, "--format", "latex"], "--matrix"),
    (["list", "--structure", crossed(4), "--degree", 4, "--matrix", "sums:means"], "3,057 rows"),
    ([*SHOW, "00/01:01 * 00/01"], "suffix"),
    ([*SHOW, "h4"], "h4[A]"),
    ([*SHOW, "00/01^99"], "limit"),
    (["show", "--structure", "A", "k(99)"], "limit"),
    (["show", "--structure", "A", "k(20,5)"], "limit"),
    (["show", "--structure", "A", "k(16):0101010101010101"], "8,406 terms"),
    (["show", "--structure", "A", "k(16):0123456789abcdef"], "limit"),
    (["show", "--structure", "A", "k20"], "k(20)"),
    (["general"], "--weight"),
    (["general", "--weight", 30], "weight 1 to 8"),
]


@pytest.mark.parametrize(("arguments", "cause"), BAD_INPUT, ids=lambda v: str(v)[:40])
def test_bad_input(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr and len(result.stderr) < 600
    assert not contents(tmp_path)


def test_a_file_that_is_not_ours_is_kept_unless_forced(tmp_path):
    (tmp_path / "m.c").write_text("int mine;")
    arguments = [*MAIN, "A", "--out", tmp_path, "--name", "m"]
    assert "--force" in run(*arguments).stderr
    assert contents(tmp_path) == {"m.c": b"int mine;"}
    assert run(*arguments, "--force").exit_code == run(*arguments).exit_code == 0


def test_an_unwritable_folder(tmp_path):
    (tmp_path / "file").touch()
    result = run(*MAIN, "A", "--out", tmp_path / "file" / "below")
    assert result.exit_code == 2 and "not a folder" in result.stderr


def test_a_failed_run_leaves_earlier_output_whole(tmp_path, monkeypatch):
    polykay_gen.generate("A", 2, out=tmp_path)
    before = contents(tmp_path)

    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(latex, "emit", fail)
    assert "Out of memory" in run("--structure", "A", "--degree", 3, "--out", tmp_path).stderr
    assert contents(tmp_path) == before


def test_long_work_reports_progress(monkeypatch):
    monkeypatch.setattr(progress, "_INTERVAL_SECONDS", -1)
    monkeypatch.setattr("polykay_gen.cli.progress_bar._QUIET_SECONDS", -1)
    result = run("list", "--structure", "A x B", "--degree", 2)
    assert "Patterns of degree 2" in result.stderr
    assert len(result.stdout.split()) == 4


def test_help_has_examples_and_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "polykay_gen", "--help"],
        capture_output=True,
        text=True,
    )
    assert "Examples:" in done.stdout
    assert not [
        name for name in ("numpy", "sympy", "pandas", "flint") if f" {name}\n" in done.stderr
    ]
    assert polykay_gen.__version__ in run("--version").stdout
