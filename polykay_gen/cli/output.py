"""Print text whatever the encoding of standard output."""

import sys

import click

from polykay_gen.escaping import printable

# Windows pipes often have a code page that lacks these.
_STAND_INS = {"⊗": "(x)", "⊕": "(+)", "Σ": "Sum", "°": "o", "ö": "o"}


def echo(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    for sign, stand_in in _STAND_INS.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, stand_in)
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))


def announce_written(*paths: object) -> None:
    """On standard error, which leaves standard output to the report."""
    for path in paths:
        click.echo(f"Wrote {printable(str(path))}", err=True)


def write(document: str) -> None:
    """A file's content, in UTF-8 whatever the terminal's encoding."""
    click.echo(document.removesuffix("\n").encode())
