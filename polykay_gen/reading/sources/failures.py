"""Turn whatever a format's library raises into an error that names the file and a remedy."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from polykay_gen.errors import InputError, LimitError
from polykay_gen.wording import quoted

MAX_EXPANDED_BYTES = 2**30


class _TooLarge(Exception):
    """Raised where the file's name is not known. `failing_clearly` adds it."""


class Unreadable(Exception):
    """A fault other than damage. `failing_clearly` puts the file's name before the message."""


def check_expansion(size: float) -> None:
    """Refuse compressed data that would take more than the limit, in bytes."""
    if size > MAX_EXPANDED_BYTES:
        raise _TooLarge


@contextmanager
def failing_clearly(source: str, kind: str) -> Iterator[None]:
    """Guard the code that reads `source`, which should be a `kind` such as "Stata file"."""
    try:
        with warnings.catch_warnings(action="ignore"):  # A library's advice is to programmers.
            yield
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except _TooLarge:
        raise LimitError(
            f"{source} expands to more than {MAX_EXPANDED_BYTES / 2**30:g} GiB, which is the limit "
            "for a compressed file. Save only the data that you need, or save it as plain CSV."
        ) from None
    except Unreadable as error:
        raise InputError(f"{source} {error}") from error
    except ImportError as error:
        raise InputError(
            f"Reading {source} needs {error.name or 'another library'}, which comes with the extra "
            "'formats'. Install it with: pip install pyarrow pyreadstat rdata, or in a checkout "
            "with: pip install '.[formats]'"
        ) from error
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        raise InputError(
            f"{source} is damaged, is encrypted, or is not a readable {kind} "
            f"({quoted(error, most=80)}). Copy it again, or save the table as CSV."
        ) from error
