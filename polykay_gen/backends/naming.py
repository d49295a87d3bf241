"""The names of generated files."""

import hashlib
import keyword
import re
import sys
from collections.abc import Collection, Iterable
from pathlib import Path

from polykay_gen.backends.files import check_writable
from polykay_gen.errors import InputError
from polykay_gen.escaping import ascii_word
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.request import AnyRequest

SUFFIXES = {
    "python": (".py",),
    "c": (".h", ".c"),
    "latex": (".tex",),
    "json": (".json",),
    "r": (".R",),
}
"""The back ends, each a package beside this one, and the files that they always write."""

_MAX_NAME = 100
# With `cc -I`, NAME.h would hide these: the standard headers, and some that they include.
_C_HEADERS = """
    assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign
    stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string tgmath
    threads time uchar wchar wctype alloca corecrt endian features malloc omp pthread sched strings
    unistd vcruntime xlocale
"""


def checked_formats(formats: Iterable[str], known: Collection[str] = SUFFIXES) -> list[str]:
    chosen = [formats] if isinstance(formats, str) else list(dict.fromkeys(formats))
    if not chosen or set(chosen) - set(known):
        raise InputError(f"The formats must be among {', '.join(known)}, not {chosen}.")
    return chosen


def file_arguments(option: str, target: str, name: str | None) -> list[str]:
    """The end of the command in a file's header. It omits the folder, which is a path."""
    return [*(["--name", name] if name else []), option, target]


def checked_name(name: str, formats: Iterable[str] = ()) -> str:
    if not re.fullmatch(f"[A-Za-z][A-Za-z0-9_]{{0,{_MAX_NAME - 1}}}", name):
        raise InputError(
            f"The name '{name[:_MAX_NAME]}' cannot be both a Python module and a C prefix. Use up "
            f"to {_MAX_NAME} ASCII letters, digits and underscores, and start with a letter."
        )
    if keyword.iskeyword(name) or name in sys.stdlib_module_names or name == "numpy":
        raise InputError(
            f"Python keeps the name '{name}' for a keyword or a module, so the generated one could "
            f"not be imported. Try {name}_polykays."
        )
    if "c" in formats and name.lower() in _C_HEADERS.split():
        raise InputError(
            f"C has its own header {name.lower()}.h, which the generated one would hide. Try "
            f"{name}_polykays."
        )
    return name


def default_name(request: AnyRequest) -> str:
    prefix, suffix = request.name_parts
    return structure_name(prefix, request.structure) + suffix


def structure_name(prefix: str, structure: Structure) -> str:
    """The structure in words, with a digest where the words could also be another structure's.

    >>> from polykay_gen.lattice.parser import parse_structure
    >>> [structure_name("m", parse_structure(text)) for text in ("A x B / C", "A x (B / C)")]
    ['m_A_x_B_nest_C', 'm_A_x_B_nest_C_b68d0d']
    """
    spelling = str(structure)
    words = ascii_word(spelling.replace("/", "nest")).strip("_")
    name = "_".join(filter(None, [prefix, words[: _MAX_NAME - 40].rstrip("_")]))
    word = "[A-Za-z0-9]+"
    if not re.fullmatch(f"{word}( [x/] {word})*", spelling) or len(words) > _MAX_NAME - 40:
        name += "_" + _digest(spelling)
    return name


def check_places(folder: Path, name: str, formats: Iterable[str], force: bool) -> None:
    """Check that the main files can be written, before the long work of making them."""
    paths = [folder / (name + suffix) for target in formats for suffix in SUFFIXES[target]]
    check_writable(paths, force)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]
