"""The LaTeX and JSON back ends, and users' names in every back end."""

import json
import runpy
from pathlib import Path

import pytest
import sympy
from oracle import Definitions, integers, rows_of
from support import STRICT_C, call, compile_latex, run, tool

from polykay_gen import generate, load, show

NAMES = [
    ["Opérateur", "class", "int"],
    ["test_day", "test day", "日本"],
    ['*/ """ \\input{x} %', "??/ $_^#&~", "coding: rot13 " + "w" * 90],
]


@pytest.mark.parametrize(
    ("structure", "degree", "options"),
    [
        ("Operator / rep", 4, {"basis": "sums", "symbols": "ν,n_op"}),
        ("A", 8, {}),
        ("A", 1, {}),
        ("A", None, {"only": ["k(12,3)"]}),
        ("A / B", 4, {"responses": 2}),
        ("laboratory x instrument x technician x material x temperature", 2, {}),
        ("A x B x C", 4, {}),
    ],
)
def test_latex_compiles_with_no_overfull_box(tmp_path, structure, degree, options):
    (path,) = generate(structure, degree, formats="latex", out=tmp_path, **options)
    compile_latex(path)


def test_general_tables_compile(tmp_path):
    weights = [word for weight in range(2, 7) for word in ("--weight", weight)]
    text = run("general", "--patterns", 6, *weights, "--format", "latex").stdout
    assert r"k(P \oplus 1, 1 : P_i|2 \oplus 11)" in text and "k(111111)" in text
    (tmp_path / "general.tex").write_text(text)
    compile_latex(tmp_path / "general.tex")


def test_shown_latex_compiles(tmp_path):
    formulas = [
        show("A", "k(12,3)"),
        show("A", "cumulant(2,2)"),
        show("A", "h(3,2)"),
        show("day_1 / é", "estimator(var(00/01))", population={"day_1": "finite"}),
        show("A x B", "<00/01:01>"),
        show("A x B", "A[0,1]", symbols="a,b"),
        show("day_1 / é", "cum(é, é, é)", basis="cumulants"),
        show("A / B", "0011/0012", basis="effects"),
        show("A / B", "0011/0012", derivation=True),
        show("A", "pattern(k2, k11, 0001)"),
    ]
    body = "\n\n".join(formula._repr_latex_() for formula in formulas)
    body += "\n\n" + show("A", "k3 * k2", derivation=True)._repr_latex_()
    matrix = ["--structure", "A", "--degree", 3, "--matrix", "sums:polykays", "--format", "latex"]
    body += rf"\[{run('list', *matrix).stdout}\]"
    (tmp_path / "shown.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\textwidth=16cm"
        rf"\begin{{document}}\raggedright {body}\end{{document}}"
    )
    compile_latex(tmp_path / "shown.tex")


@pytest.mark.parametrize("names", NAMES)
def test_names_stay_text(tmp_path, names):
    structure = "`{}` x `{}` / `{}`".format(*names)
    formats = ["python", "c", "latex", "json"]
    python, header, c, latex, export = generate(
        structure, 2, formats=formats, out=tmp_path, name="m"
    )
    module = runpy.run_path(python)
    assert module["FACTORS"] == tuple(names)
    assert module["variance_components"](integers((2, 2, 2))).names[-1] == ":".join(names)
    assert module["product"]("0/0/0", "0/0/0", (2, 3, 4))["00/00/00"] * 24 == 1
    main = tmp_path / "main.c"
    main.write_text(
        f'#include <stdio.h>\n#include "{header.name}"\n'
        "int main(void) { for (int k = 0; k < 3; k++) puts(m_factors[k]); return 0; }\n"
    )
    call(tool("gcc"), *STRICT_C, main, c, "-o", tmp_path / "main", "-lm")
    assert call(tmp_path / "main", encoding="utf-8").splitlines() == names
    compile_latex(latex)
    exported = json.loads(export.read_text())
    assert [factor["name"] for factor in exported["factors"]] == names
    symbols = sympy.sympify(exported["polykays"]["0/0/0"]["sums"]["0/0/0"]).free_symbols
    assert {str(symbol) for symbol in symbols} == {f["symbol"] for f in exported["factors"]}


def test_a_control_character_in_a_name_is_refused_and_not_echoed():
    result = run("list", "--structure", "`a\x1b[2J`", "--degree", 2)
    assert result.exit_code == 2 and r"a\x1b[2J" in result.stderr


def test_json_formulas_give_the_polykays_and_their_products(tmp_path):
    (path,) = generate("A / B", 3, formats="json", out=tmp_path)
    exported, y = json.loads(path.read_text()), integers((3, 4))
    values, at = load("A / B", 3).polykays(y, exact=True), {"n_A": 3, "n_B": 4}
    assert list(exported["polykays"]) == list(values)
    for key, entry in exported["polykays"].items():
        truth = Definitions("A / B", [y] * len(rows_of(key)[0]))
        for basis, statistic in [("sums", truth.unrestricted_sum), ("means", truth.mean)]:
            terms = entry[basis].items()
            assert sum(sympy.S(c).subs(at) * statistic(rows_of(k)) for k, c in terms) == values[key]
    for entry in exported["products"]:
        total = sum(sympy.S(c).subs(at) * values[key] for key, c in entry["terms"].items())
        assert total == values[entry["keys"][0]] * values[entry["keys"][1]]


def test_every_field_of_format_1_is_still_written(tmp_path):
    stored = json.loads(Path(__file__).with_name("format_1.json").read_text())
    (path,) = generate(stored["structure"], stored["degree"], formats="json", out=tmp_path)
    written = json.loads(path.read_text())
    assert stored.pop("generator").startswith("Generated by polykay-gen")
    assert {field: written[field] for field in stored} == stored
