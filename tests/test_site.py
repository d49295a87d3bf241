"""The site that `make docs` builds has every page, public function, result and field."""

import inspect
import pkgutil
import re
import sys
import typing

import pytest
from support import ROOT

import polykay_gen

REFERENCE = {
    name: pkgutil.resolve_name(name)
    for name in re.findall(r"^\.\. auto\w+:: (\S+)", (ROOT / "docs/api.md").read_text(), re.M)
}
PUBLIC = {name: getattr(polykay_gen, name) for name in polykay_gen.__all__}
FUNCTIONS = [value for value in PUBLIC.values() if inspect.isfunction(value)]
CLASSES = [value for value in REFERENCE.values() if inspect.isclass(value)]
RESULTS = [kind for kind in CLASSES if not issubclass(kind, Exception)]


def name_of(value):
    return f"{value.__module__}.{value.__qualname__}"


def sections(value):
    """The sections of a NumPy-style docstring, by their titles."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(value.__doc__ or ""), flags=re.M)
    return dict(zip(parts[::2], parts[1::2]))


def described(section):
    """The names in a section that have a description beneath them."""
    heads = re.findall(r"^(\S.*)\n {4}\S", section, re.M)
    return {name.strip("* ") for head in heads for name in head.partition(" : ")[0].split(",")}


def ours(kind):
    return inspect.isclass(kind) and kind.__module__.startswith("polykay_gen.")


def fields(kind):
    """Each public field's annotation. A field that only a constructor sets has none."""
    found = {}
    for base in filter(ours, reversed(kind.__mro__)):
        if "__init__" in vars(base):
            targets = re.findall(r"^ +(self\..*?) = ", inspect.getsource(base), re.M)
            found |= dict.fromkeys(re.findall(r"self\.(\w+)", " ".join(targets)))
    found |= typing.get_type_hints(kind)
    return {name: hint for name, hint in found.items() if not name.startswith("_")}


def members(kind):
    """Our methods and properties, as plain functions, unless they are marked as private."""
    found = {}
    for base in filter(ours, reversed(kind.__mro__)):
        for name, member in vars(base).items():
            function = getattr(member, "fget", None) or getattr(member, "func", member)
            if inspect.isfunction(function) and not name.startswith("_"):
                found[name] = function
    return {name: own for name, own in found.items() if ":meta private:" not in (own.__doc__ or "")}


def classes_in(hint):
    kind = typing.get_origin(hint) or hint
    inner = (found for argument in typing.get_args(hint) for found in classes_in(argument))
    return {*inner, *[kind] * ours(kind)}


def returned_by(function):
    """The annotation is Any where the result depends on the arguments, so read Returns too."""
    found = classes_in(function.__annotations__.get("return"))
    types = sections(function).get("Returns", "").partition("\n")[0]
    package = function.__module__.rpartition(".")[0]
    results = sys.modules.get(f"{package}.result")
    return found.union(*(classes_in(getattr(results, word, None)) for word in types.split()))


def test_every_public_name_is_in_the_reference():
    missing = {name for name in PUBLIC if f"polykay_gen.{name}" not in REFERENCE}
    assert missing == {"__version__"}
    assert "`polykay_gen.__version__`" in (ROOT / "docs/api.md").read_text()


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_a_public_function_has_parameters_returns_and_examples(function):
    own = sections(function)
    assert described(own["Parameters"]) == set(inspect.signature(function).parameters)
    assert own["Returns"].strip() and ">>> " in own["Examples"]


def test_the_reference_has_exactly_the_results_that_a_user_can_reach():
    reached, waiting = set(), set().union(*map(returned_by, FUNCTIONS))
    while waiting:
        reached.add(kind := waiting.pop())
        waiting.update(*map(classes_in, fields(kind).values()))
        waiting.update(*map(returned_by, members(kind).values()))
        waiting -= reached
    assert sorted(map(name_of, reached)) == sorted(map(name_of, RESULTS))


@pytest.mark.parametrize("kind", RESULTS, ids=name_of)
def test_a_result_describes_its_fields_and_methods(kind):
    # The site shows the first Attributes section among the class and its bases.
    attributes = next(filter(None, (sections(base).get("Attributes") for base in kind.__mro__)), "")
    own = members(kind)
    assert described(attributes) - set(own) == set(fields(kind)) - set(own)
    for name, function in own.items():
        assert inspect.getdoc(getattr(kind, name)), name
        parameters = set(inspect.signature(function).parameters) - {"self"}
        assert described(sections(function).get("Parameters", "")) == parameters, name


def test_every_page_is_in_the_index_once():
    trees = re.findall(
        r"^```\{toctree\}\n(.*?)^```", (ROOT / "docs/index.md").read_text(), re.M | re.S
    )
    listed = re.findall(r"^[\w-]+$", "\n".join(trees), re.M)
    assert sorted([*listed, "index"]) == sorted(page.stem for page in ROOT.glob("docs/*.md"))
