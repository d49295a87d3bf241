"""Every example in the README and the docs is run, and must print what the page says."""

import doctest
import re
import shlex
import shutil
import sys

import pytest
from support import ROOT, STRICT_C, call, package, run, tool

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def run_commands(page):
    for block in blocks(page, "console"):
        for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
            command, _, expected = example.partition("\n")
            program, *arguments = shlex.split(command.partition(" > ")[0])
            result = run(*arguments)
            assert (program, result.exit_code) == ("polykay-gen", 0), result.stderr
            printed = "" if " > " in command else result.stdout
            assert doctest.OutputChecker().check_output(expected, printed, FLAGS), printed
    in_tables = re.findall(r"^\| \[.*\) \| `(.* --.*)` \|$", page.read_text(), re.MULTILINE)
    in_scripts = re.findall(r"^polykay-gen (.*)", "".join(blocks(page, "sh")), re.MULTILINE)
    for command in in_tables + in_scripts:
        assert run(*shlex.split(command, comments=True)).exit_code == 0, command


def run_python(page):
    session = "\n".join(blocks(page, "pycon"))
    if "import torch" in session:
        package("torch")
    # Each page has a folder `generated` of its own.
    for name in [name for name in sys.modules if name.partition(".")[0] == "generated"]:
        del sys.modules[name]
    test = doctest.DocTestParser().get_doctest(session, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test).failed == 0


def run_c(page, folder):
    for program in blocks(page, "c"):
        (folder / "main.c").write_text(program)
        (header,) = re.findall(r'#include "(\w+)\.h"', program)
        sources = ["main.c", f"generated/{header}.c"]
        call(tool("gcc"), *STRICT_C, "-I", "generated", *sources, "-o", "main", "-lm")
        assert f"Prints {call('./main').strip()}" in program


def run_r(page, folder):
    """A comment at the end of a line is what that line prints."""
    for program in blocks(page, "r"):
        (folder / "main.R").write_text(program)
        printed = re.findall(r"\[1\] (.*)", call(tool("Rscript"), "--vanilla", "main.R"))
        assert printed == re.findall(r"  # (.*)", program) != []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    run_commands(page)
    run_c(page, tmp_path)
    run_r(page, tmp_path)
    run_python(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_quoted_code_is_in_the_gallery_and_links_lead_somewhere(page):
    gallery = "".join(path.read_text() for path in ROOT.glob("generated/*.py"))
    assert all(code in gallery for code in blocks(page, "python"))
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
