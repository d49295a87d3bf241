"""The project as a whole: its gallery, its layers and its installation."""

import ast
import graphlib
import os
import re
import shlex
import shutil
import sys

import pytest
from support import ROOT, call, run, tool

LAYERS = [
    *("lattice", "algebra", "language", "plan", "backends", "compiler", "reporting", "reading"),
    *("layout", "components", "matrices", "ratio", "studies", "evaluation", "cli"),
    *("analysis", "designs"),  # only for the first release's pickles
]
SHARED = ["_version", "errors", "escaping", "progress", "wording"]


def test_the_gallery_is_what_make_writes(tmp_path):
    for line in re.findall(r"\$\(BIN\)/polykay-gen (.*)", (ROOT / "Makefile").read_text()):
        assert run(*shlex.split(line), "--out", tmp_path).exit_code == 0
    fresh = list(tmp_path.iterdir())
    stale = [p.name for p in fresh if p.read_bytes() != (ROOT / "generated" / p.name).read_bytes()]
    assert len(fresh) >= 4 and not stale, "run make"


def imports():
    """For each of our modules, those that it imports anywhere in its text."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in ROOT.glob("polykay_gen/**/*.py")
    }

    def targets(node):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            return [name if name in paths else node.module for name in names]
        return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []

    trees = {module: ast.walk(ast.parse(path.read_text())) for module, path in paths.items()}
    return {
        module: {name for node in tree for name in targets(node) if name in paths}
        for module, tree in trees.items()
    }


def test_a_package_imports_only_from_the_layers_above_it():
    def depth(module):
        package = module.split(".")[1]
        assert package in LAYERS + SHARED
        return LAYERS.index(package) if package in LAYERS else -1

    for module, imported in imports().items():
        if module not in ("polykay_gen", "polykay_gen.__main__"):
            assert all(depth(other) <= depth(module) for other in imported), module


def test_no_files_import_each_other():
    graph = imports()
    assert "polykay_gen.ratio.wald" in graph["polykay_gen.ratio.inference"]
    graphlib.TopologicalSorter(graph).prepare()  # raises CycleError, which names the files


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(source, tmp_path):
    copy, site = tmp_path / "copy", tmp_path / "site"
    for folder in ("polykay_gen", "templates"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    if source == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, copy)
        (requirement,) = tmp_path.glob("*.whl")
    else:
        git = [tool("git"), "-C", copy, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for arguments in (["init"], ["add", "."], ["commit", "--message", "Copy"]):
            call(*git, *arguments)
        requirement = f"git+{copy.as_uri()}"
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    call(sys.executable, "-m", "pip", "install", *options, requirement)
    shutil.rmtree(copy)

    there = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    call(site / "bin" / "polykay-gen", "--structure", "A x B / C", "--degree", 4, **there)
    check = (
        "import polykay_gen, generated.polykays_A_x_B_nest_C as m;"
        "print(polykay_gen.__file__, sum(key.index('/') == 4 for key in m.KEYS))"
    )
    location, count = call(sys.executable, "-c", check, **there).split()
    assert location.startswith(str(site)) and count == "59"
