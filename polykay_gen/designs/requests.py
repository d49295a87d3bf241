"""Check a request for files: their formats, and the name that they and their code take."""

import keyword
import re
import sys
from collections.abc import Collection, Sequence
from typing import TypeAlias

from polykay_gen.errors import InputError

Files: TypeAlias = dict[str, str | bytes]
"""The content of each file, by its name."""


def check_formats(formats: Sequence[str], known: Collection[str]) -> None:
    for format in formats:
        if format not in known:
            raise InputError(f"There is no format {format!r}. Choose from {', '.join(known)}.")


def check_name(name: str) -> str:
    if not isinstance(name, str) or not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise InputError(
            f"The name {name!r} cannot name a module and C functions. Use up to 40 ASCII letters, "
            "digits and underscores, with a letter first."
        )
    if keyword.iskeyword(name) or name in sys.stdlib_module_names or name == "numpy":
        raise InputError(f"Python already uses the name {name!r}. Choose another.")
    return name


def file_arguments(option: str, format: str, name: str | None) -> list[str]:
    """The end of the command in a file's header. It omits the folder, which is a path."""
    return [option, format, *(["--name", name] if name else [])]
