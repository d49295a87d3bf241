"""Tools that tests share: the command line, compilers, TeX and the public data sets."""

import importlib
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from polykay_gen.cli import main

ROOT = Path(__file__).parents[1]
STRICT_C = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]


def run(*arguments, stdin=None):
    """Run the command line in this process. An uncaught exception fails the test."""
    return CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)


def tool(name):
    """The path of a program. Its absence skips the test, except in CI."""
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def package(name):
    """A Python package that only CI installs. Its absence skips the test, except in CI."""
    return importlib.import_module(name) if os.environ.get("CI") else pytest.importorskip(name)


def public_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not beside the checkout")
    return path


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def compile_latex(path):
    """Run pdflatex until the tables settle, and require that nothing overflows or is missing."""
    command = [tool("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", path.name]
    for _ in range(3):
        call(*command, cwd=path.parent, errors="replace")
        log = path.with_suffix(".log").read_text(errors="replace")
        if "Rerun" not in log:
            break
    assert "Overfull" not in log, [line for line in log.splitlines() if "Overfull" in line]
    assert "Missing character" not in log
