"""Each command's HTML, as a browser reads it."""

import os
import re
import subprocess
import sys
from html import unescape

import pytest
from block_trials import trial
from support import ROOT, call, compile_latex, run, tool

from polykay_gen import design_matrices, variance_ratio

NAME = "<b>&amp;</script>"
COMMANDS = {
    "estimate": ["--structure", f"`{NAME}`", "--response", "y"],
    "ratio": ["--block", NAME, "--fixed", "t", "--response", "y"],
    "design": ["--structure", f"`{NAME}` x t"],
}


def page(command):
    table = trial("Fano plane").rename(columns={"block": NAME}).to_csv(index=False)
    done = run(command, "-", *COMMANDS[command], "--format", "html", stdin=table)
    assert done.exit_code == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_a_page_stands_alone_and_a_browser_keeps_labels_as_text(command, tmp_path):
    source = page(command)
    assert not re.search(r'<script|<link|@import|url\(|(src|href)="(?!data:)', source)
    assert ("<img" in source) == (command != "design")
    (tmp_path / "page.html").write_text(source, encoding="utf-8")
    quiet = "gpu quic background-networking component-update sync"
    flags = ["--headless", "--no-first-run", *(f"--disable-{what}" for what in quiet.split())]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    dom = call(tool("chromium"), *flags, (tmp_path / "page.html").as_uri(), timeout=120)
    assert "<table>" in dom and "<b>" not in dom
    assert NAME in unescape(re.sub("<[^>]*>", "", dom.partition("<body>")[2]))


def test_without_matplotlib_a_page_has_its_tables(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    source = page("ratio")
    assert "pip install matplotlib" in source and "<table>" in source and "<img" not in source


def test_design_writes_its_page_beside_other_files(tmp_path):
    for _ in range(2):
        (path,) = design_matrices("A x B").write("html", tmp_path)
    assert "I(n_A) ⊗ J(n_B)" in path.read_text(encoding="utf-8")


def test_every_document_sets_as_latex(tmp_path):
    ratio = variance_ratio(trial("Fano plane"), response="y", fixed="t", block="block")
    for result in ratio, design_matrices("A x B", levels=[2, 3]):
        (tmp_path / "report.tex").write_text(result.to_latex(), encoding="utf-8")
        compile_latex(tmp_path / "report.tex")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no full device")
@pytest.mark.parametrize("arguments", [["--help"], ["list", "--structure", "A", "--degree", "2"]])
def test_a_full_disk_is_an_error(arguments):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "polykay_gen", *arguments]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, cwd=ROOT)
    assert done.returncode == 2
    assert re.fullmatch("Error: Cannot write the output: No space.*\n", done.stderr)
