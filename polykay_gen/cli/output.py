"""Print text whatever the encoding of standard output."""

import sys

import click

# Windows pipes often have a code page that lacks these.
_STAND_INS = {"⊗": "(x)", "⊕": "(+)", "Σ": "Sum"}


def echo(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    for sign, stand_in in _STAND_INS.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, stand_in)
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))
