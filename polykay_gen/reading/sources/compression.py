"""Expand a file that is compressed with gzip, bzip2 or xz."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable

from polykay_gen.reading.sources.failures import check_expansion, failing_clearly

_METHODS: list[tuple[str, bytes, Callable[[io.BytesIO], io.BufferedIOBase]]] = [
    ("gzip", rb"\x1f\x8b", gzip.open),
    ("bzip2", rb"BZh[1-9]1AY&SY", bz2.open),
    ("xz", rb"\xfd7zXZ\0", lzma.open),
]
_PIECE_BYTES = 2**20


def expanded(content: bytes, source: str) -> bytes:
    """The content without its compression, if it has any."""
    for name, start, opened in _METHODS:
        if re.match(start, content):
            plain = io.BytesIO()
            with failing_clearly(source, f"{name} file"), opened(io.BytesIO(content)) as stream:
                while piece := stream.read(_PIECE_BYTES):
                    check_expansion(plain.tell() + len(piece))
                    plain.write(piece)
            return plain.getvalue()
    return content
