"""What the writers of `design` and `ratio` share: their formats' check and their headers."""

from collections.abc import Collection, Sequence
from typing import TypeAlias

from polykay_gen.errors import InputError

Files: TypeAlias = dict[str, str | bytes]
"""The content of each file, by its name."""


def check_formats(formats: Sequence[str], known: Collection[str]) -> None:
    for format in formats:
        if format not in known:
            raise InputError(f"There is no format {format!r}. Choose from {', '.join(known)}.")


def file_arguments(option: str, format: str, name: str | None) -> list[str]:
    """The end of the command in a file's header. It omits the folder, which is a path."""
    return [option, format, *(["--name", name] if name else [])]
