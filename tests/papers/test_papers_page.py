"""docs/papers.md: its commands run, and it accounts for every numbered result."""

import re
import shlex
import shutil

import pytest
from support import ROOT, run

PAGE = (ROOT / "docs/papers.md").read_text()
SECTIONS = {text.split()[0]: text for text in PAGE.split("\n## ")[1:]}
ROWS = re.findall(r"^\| ([^|]+) \| [^|]+ \| `(.+)` \|$", PAGE, re.MULTILINE)

# A piece of the result itself, which shows that a command stands in the right row.
EXPECTED = {
    "Table 1": "(0101) -n (n - 1) n - 1 n - 1 n - 1 n - 1 1 n^2 - 3 n + 1",
    "Section 9": "519153",
    "Rule 3": "= 0",
    "Rule 4, (4.1) in Table 1": "= 1",
    "Table 1: (4.2) beyond four rows": "= 1/n^(5)",
    "Table 1: (4.7), (4.10), (4.12)": "(n-a)^2/n^(a+3)",
    "(5.2)": "- 2/(n (n - 1)) * k(5,3)",
    "(5.8), (5.9)": "+ 2 s^(3)/n^(3) * k((r+1)^3, r^{s-3})",
    "The first (6.2)": "+ 2/n * k(P ⊕ 1, 1)",
    "4.2.7, 4.3.1 to 4.3.3": "Design: linked",
    "4.4.1, Theorem 3, 4.4.6": "Design: partially linked",
    "Theorem, Section 3": "X[A:C] = W (I(n_A) ⊗ J(n_B) ⊗ I(n_C))",
}


@pytest.mark.parametrize(("result", "command"), ROWS, ids=[result for result, _ in ROWS])
def test_each_command_runs(result, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    done = run(*shlex.split(command.replace(r"\|", "|")))
    assert done.exit_code == 0, done.stderr
    assert done.stdout.strip() or list(tmp_path.glob("generated/*"))
    assert EXPECTED.get(result, "") in " ".join(done.stdout.split())


def test_every_row_of_the_four_tables_is_run():
    tables = "".join(SECTIONS[author] for author in NUMBERS)
    assert len(ROWS) == len(re.findall(r"^\| (?!result)", tables, re.MULTILINE))
    assert set(EXPECTED) <= {result for result, _ in ROWS}


# The last number of each series in each paper. Thompson has no 4.4.3.
NUMBERS = {
    "Carney": {"3.": 2, "4.": 4, "5.": 1, "6.": 3, "7.": 5, "7.1.": 1},
    "Dwyer": {"2.": 4, "3.": 3, "4.": 23, "5.": 11, "6.": 2},
    "Thompson": {"2.3.": 7, "2.4.": 5, "3.2.": 1, "4.2.": 7, "4.3.": 3, "4.4.": 17},
    "Mikos": {"": 8},
}


@pytest.mark.parametrize("author", NUMBERS)
def test_every_number_has_a_command_or_a_reason(author):
    left_out = [row for row in SECTIONS["What"].splitlines() if author in row]
    cells = [row.split(" | ")[0] for row in [*SECTIONS[author].splitlines(), *left_out]]
    text = re.sub("[()]", "", " ".join(cell for cell in cells if cell.startswith("| ")))
    named = set(re.findall(r"\d+(?:\.\d+)*", text))
    for series, first, last in re.findall(r"([\d.]+\.)(\d+) to \1(\d+)", text):
        named |= {f"{series}{k}" for k in range(int(first), int(last))}
    wanted = {f"{series}{k + 1}" for series, last in NUMBERS[author].items() for k in range(last)}
    assert wanted - {"4.4.3"} <= named
