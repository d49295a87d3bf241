"""What the commands' options share."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from polykay_gen.errors import InputError

force_option = click.option(
    "--force", is_flag=True, help="Replace files that polykay-gen did not write."
)


def with_options(options: Sequence[Any], command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(options):
        command = option(command)
    return command


def named_numbers(
    settings: Sequence[str], option: str, what: str, example: str
) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for setting in settings:
        name, _, text = setting.rpartition("=")
        try:
            value = float(text)
        except ValueError:
            name = ""
        if not name:
            raise InputError(
                f"Cannot read {option} '{setting}'. Give {what}, as in {option} {example}."
            )
        if name in numbers:
            raise InputError(f"{option} {name} is given twice. Give it once.")
        numbers[name] = int(value) if value.is_integer() else value
    return numbers
