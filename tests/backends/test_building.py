"""The compiler that CC names, and the cache of libraries."""

import os
import shlex
import sys

import numpy as np
import pytest
from support import call, tool

from polykay_gen import load
from polykay_gen.backends.building import build_library

SOURCE = {"answer.c": "int answer(void) { return 42; }\n"}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    tool("cc")
    monkeypatch.setenv("POLYKAY_GEN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def answer_in_a_new_process():
    """A damaged library would kill the process that loads it."""
    script = f"from polykay_gen.backends.building import *; print(build_library({SOURCE}).answer())"
    return int(call(sys.executable, "-c", script))


def test_a_damaged_library_is_built_again_and_a_whole_one_is_not(cache):
    assert answer_in_a_new_process() == 42
    (library,) = cache.iterdir()
    whole = library.read_bytes()
    half = len(whole) // 2
    for damaged in whole[:half], whole[:1000].ljust(len(whole), b"\0"):
        library.write_bytes(damaged)
        assert answer_in_a_new_process() == 42
        assert [path.read_bytes() for path in cache.iterdir()] == [whole]
    built = library.stat()
    assert build_library(SOURCE).answer() == 42
    assert os.path.samestat(built, library.stat())


@pytest.mark.parametrize("command", ["g++", "clang++", "gcc -fvisibility=hidden"])
def test_a_module_can_be_called_whatever_the_compiler_exports(command, monkeypatch):
    tool(command.split()[0])
    monkeypatch.setenv("CC", command)
    assert build_library(SOURCE).answer() == 42
    module = load("A", define={"v": "Var_i(y[i])"}, compiled=True)
    assert module.v(np.array([1.0, 2, 6])) == pytest.approx(7)


@pytest.mark.parametrize("spelling", ["{path}", '"{path}"', "'{path}' -O1", "~/my tools/cc"])
def test_the_path_of_a_compiler_may_have_spaces(spelling, tmp_path, monkeypatch):
    path, used = tmp_path / "my tools" / "cc", tmp_path / "used"
    path.parent.mkdir()
    path.write_text(f'#!/bin/sh\ntouch {shlex.quote(str(used))}\nexec cc "$@"\n')
    path.chmod(0o700)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("CC", spelling.format(path=path))
    assert build_library(SOURCE).answer() == 42 and used.exists()


def test_a_tilde_in_the_name_of_the_cache_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("POLYKAY_GEN_CACHE", "~/x")
    assert build_library(SOURCE).answer() == 42
    assert len(list(tmp_path.glob("home/x/*"))) == 1 and not (tmp_path / "~").exists()
