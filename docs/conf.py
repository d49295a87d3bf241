"""Sphinx's settings for `make docs`.

The pages are written to be read in the repository. The hooks below adapt their links to the site,
and fit the results' docstrings to the API reference.
"""

import html
import inspect
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

import polykay_gen

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent

project = "polykay-gen"
release = polykay_gen.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 4
smartquotes = False  # They would turn the -- of an option into a dash.
default_role = "py:obj"

add_module_names = False  # The modules that hold the results are internal.
toc_object_entries_show_parents = "hide"
maximum_signature_line_length = 80
autodoc_typehints = "none"  # The docstrings give the types in plainer words.
autodoc_default_options = {"members": True, "inherited-members": "tuple,Sequence,Mapping"}
napoleon_google_docstring = False
napoleon_preprocess_types = True
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = html_show_sphinx = False

_RELATIVE_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")


def tidy_text(app: Sphinx, doctree: nodes.document) -> None:
    """Drop the blank line that ends a doctest, and set a real dash before each description."""
    for block in doctree.findall(nodes.literal_block):
        block.rawsource = block.astext().rstrip()
        block[:] = [nodes.Text(block.rawsource)]
    for field in doctree.findall(nodes.field_body):
        for text in list(field.findall(nodes.Text)):
            text.parent.replace(text, nodes.Text(text.replace(" -- ", " – ")))


def link_to_the_front_page(app: Sphinx, page: str, source: list[str]) -> None:
    """On the site, the README is the front page."""
    source[0] = source[0].replace("](../README.md", "](index.md")


def move_the_readmes_links(app: Sphinx, path: Path, page: str, source: list[str]) -> None:
    """The README's links start at the root, but the page that includes it is in docs/."""
    source[0] = _RELATIVE_LINK.sub(lambda link: os.path.relpath(ROOT / link[0], DOCS), source[0])


def link_to_folders(app: Sphinx, doctree: nodes.document) -> None:
    """Copy each linked folder into the site. MyST does the same for a linked file."""
    for link in list(doctree.findall(addnodes.pending_xref)):
        folder = (DOCS / link["reftarget"]).resolve()
        if link["reftype"] == "myst" and ROOT in folder.parents and folder.is_dir():
            place = f"_folders/{folder.relative_to(ROOT).as_posix()}"
            ignored = shutil.ignore_patterns("__pycache__")
            shutil.copytree(folder, app.outdir / place, ignore=ignored, dirs_exist_ok=True)
            link.replace_self(nodes.reference("", "", *link.children, refuri=f"{place}.html"))


def list_folders(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    """A page for each copied folder, with a link to each of its files."""
    copies = app.outdir / "_folders"
    for folder in [path for path in copies.rglob("*") if path.is_dir()]:
        name = folder.relative_to(copies).as_posix()
        files = sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())
        items = "".join(
            f'<li><a href="{folder.name}/{file}">{file}</a></li>'
            for file in map(html.escape, files)
            if not file.endswith(".html")
        )
        body = f"<h1>{name}/</h1><ul>{items}</ul>"
        yield f"_folders/{name}", {"title": name, "body": body}, "page.html"


def inherit_attributes(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """A result's fields may be described in an internal base class. Show them with the result."""
    if what != "class" or "Attributes" in lines:
        return
    for base in value.__mro__[1:]:
        inherited = inspect.cleandoc(base.__doc__ or "").splitlines()
        if "Attributes" in inherited:
            lines[:] = [re.sub(rf" `{base.__name__}` describes .*", "", line) for line in lines]
            lines += ["", *inherited[1:], ""]
            return


def keep_colons(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Napoleon takes the words before a property's first colon as its type. Give an empty type."""
    if what == "property" and lines:
        lines[0] = f": {lines[0]}"


def hide_constructor(app: Sphinx, what: str, *others: Any) -> tuple[str, None] | None:
    """Users receive results and never construct them."""
    return ("", None) if what == "class" else None


def skip_tuple_fields(app: Sphinx, what: str, name: str, value: Any, *others: Any) -> bool | None:
    """A named tuple's fields are under Attributes. Their own docstrings say nothing."""
    return (inspect.getdoc(value) or "").startswith("Alias for field") or None


def link_to_class(
    app: Sphinx, env: Any, link: addnodes.pending_xref, text: nodes.Element
) -> nodes.Element | None:
    """Link a class's bare name. Of two classes with one name, take that of the nearer module."""
    found = {
        name: entry
        for name, entry in env.domains.python_domain.objects.items()
        if entry.objtype in ("class", "exception") and name.endswith(f".{link['reftarget']}")
    }
    if link["refdomain"] != "py" or not found:
        return None
    packages = set((link.get("py:module") or "").split("."))
    nearest = found[max(found, key=lambda name: len(packages.intersection(name.split("."))))]
    return make_refnode(app.builder, link["refdoc"], nearest.docname, nearest.node_id, text)


def setup(app: Sphinx) -> None:
    app.connect("source-read", link_to_the_front_page)
    app.connect("include-read", move_the_readmes_links)
    app.connect("doctree-read", link_to_folders)
    app.connect("html-collect-pages", list_folders)
    app.connect("doctree-read", tidy_text)
    for hook in inherit_attributes, keep_colons:
        app.connect("autodoc-process-docstring", hook, priority=400)  # Before napoleon.
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("autodoc-skip-member", skip_tuple_fields)
    app.connect("missing-reference", link_to_class)
