"""The LaTeX document and its fragments: what their formulas say, and how they set."""

import re
import shlex
from fractions import Fraction

import numpy as np
import pytest
from latex_values import Reader, equations
from oracle import REFERENCE
from support import ROOT, call, compile_latex, run, tool

from polykay_gen import InputError, generate, show

PAPER = r"""\documentclass[%s]{article}
\usepackage{amsmath, array, booktabs}
\begin{document}
%s
\end{document}
"""


def fragments(folder, structure, degree=4, **options):
    whole, *paths = generate(
        structure, degree, formats="latex", out=folder, fragments=True, **options
    )
    return whole, {path.stem.removeprefix(whole.stem + "-"): path for path in paths}


def compile_paper(folder, columns, paths):
    paper = folder / f"{columns}.tex"
    paper.write_text(PAPER % (columns, "\n".join(rf"\input{{{path}}}" for path in paths)))
    compile_latex(paper)
    return paper.with_suffix(".log").read_text(errors="replace")


def symbol_of(key, letter=""):
    if "/" in key:
        return f"{letter}({key})"
    return f"{letter or 'k'}_{{{''.join(str(key.count(s)) for s in dict.fromkeys(key))}}}"


@pytest.mark.parametrize(
    ("structure", "basis"),
    [
        *((s, "effects") for s in ("A", "A x B / C", "A x (B / C)")),
        ("A", "sums"),
        ("A x B", "sums"),
    ],
)
def test_every_printed_formula_has_the_reference_value(structure, basis, tmp_path):
    (case,) = (case for case in REFERENCE if case["structure"] == structure)
    polykays = {key: Fraction(value) for key, value in case["polykays"].items()}
    known = {symbol_of(k, letter): value for k, value in polykays.items() for letter in ("", "K")}
    read = Reader(structure, np.array(case["y"]), known)
    _, paths = fragments(tmp_path, structure, basis=basis)
    rows = {name: list(equations(path.read_text())) for name, path in paths.items()}

    for left, right in [*rows.get("effects", []), *rows["sums"]]:
        if "hat" in left:
            assert read(left, i=1, j=2, k=3) == read(right, i=1, j=2, k=3)
        else:
            read.known[left] = read(right.rpartition("=")[2])
    checked = [
        row for name in rows if name.startswith(("polykays", "products")) for row in rows[name]
    ]
    assert all(read(left) == read(right) for left, right in checked)
    assert {symbol_of(k) for k in polykays if len(k.split("/")[0]) <= 4} < set(dict(checked))

    if basis == "effects" and structure != "A":
        keys = {
            left: "/".join("00" if factor in left else "01" for factor in "ABC")
            for left, _ in rows["components"]
        }
        assert all(read(right) == polykays[keys[left]] for left, right in rows["components"])
        for left, right in rows["general-variances"]:
            pair = sorted(keys[name] for name in (left[19:-1].split(", ") * 2)[:2])
            assert read(right) == Fraction(case["covariances_infinite"][" * ".join(pair)])


def test_the_table_of_variances_has_tukeys_formula(tmp_path):
    _, paths = fragments(tmp_path, "A / B", symbols="a,b")
    left, right = next(equations(paths["variances"].read_text()))
    assert (left, right.replace(" ", "")) == (
        r"\operatorname{var}(\hat\sigma^2_{A})",
        r"\dfrac{\kappa_{4}(A)}{a}+\dfrac{2\sigma^{4}_{A}}{a-1}"
        r"+\dfrac{4\sigma^2_{A}\sigma^2_{AB}}{(a-1)b}"
        r"+\dfrac{2(ab-1)\sigma^{4}_{AB}}{a(a-1)b^{2}(b-1)}",
    )


def test_the_document_is_short_and_its_fragments_fit_one_column_and_two(tmp_path):
    whole, paths = fragments(tmp_path, "A x B / C")
    compile_latex(whole)
    pages = call(tool("pdftotext"), whole.with_suffix(".pdf"), "-").split("\f")[:-1]
    assert len(pages) <= 24
    assert all(words in pages[0] for words in ("The model", "Expected mean", "Variance components"))
    for columns in ("onecolumn", "twocolumn"):
        compile_paper(tmp_path, columns, paths.values())


def test_fragments_of_several_structures_share_a_paper(tmp_path):
    paths = [
        path
        for number, (structure, options) in enumerate(
            [
                ("A / B", {"degree": 3, "basis": "sums"}),
                ("A x B", {"degree": 2, "responses": 2}),
                ('`Łódź "x"` x ` %_` x c x d / ' + "w" * 60, {"degree": 2}),
                ("A B C(A B) D(B)", {"only": ["0011/0011/0012/0012"]}),
                ("A", {"degree": 6}),
            ]
        )
        for path in fragments(tmp_path / str(number), structure, name="m", **options)[1].values()
    ]
    assert "multiply" not in compile_paper(tmp_path, "twocolumn", paths)
    for path in paths:
        assert "usepackage" not in path.read_text()
        assert "needs the packages amsmath, array and booktabs" in path.read_text()


def test_an_index_is_never_a_level_count():
    assert r"\sum_{k} \hat A_{k}^{2}" in show("A / B", "A", symbols="i,j").latex()


def test_an_unknown_basis_writes_nothing(tmp_path):
    with pytest.raises(InputError, match="effects or in sums"):
        generate("A", 2, out=tmp_path, basis="means")
    assert not list(tmp_path.iterdir())


def test_the_paper_in_the_docs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "latex.md").read_text()
    paper = re.search(r"```latex\n(.*?)```", page, re.DOTALL)[1]
    command = re.search(r'\$ polykay-gen --structure "(.*?)" (.*--fragments.*)', page)
    assert run("--structure", command[1], *command[2].split()).exit_code == 0
    (tmp_path / "paper.tex").write_text(paper)
    compile_latex(tmp_path / "paper.tex")
    assert len(paper.splitlines()) == 10
    assert "Table 2 gives" in call(tool("pdftotext"), "paper.pdf", "-")


def test_the_displayed_formula_in_the_docs_fits_a_column(tmp_path):
    page = (ROOT / "docs" / "latex.md").read_text()
    lines = re.findall(r"```latex\n(.*?)```", page, re.DOTALL)[1]
    command = re.search(r"\$ polykay-gen (show .*) > (.*)", page)
    (tmp_path / command[2]).write_text(run(*shlex.split(command[1])).stdout)
    start = r"\documentclass[twocolumn]{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{start}\n{lines}\\end{{document}}")
    compile_latex(tmp_path / "paper.tex")
