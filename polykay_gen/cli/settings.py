"""Options of the form NAME=NUMBER."""

from collections.abc import Sequence

from polykay_gen.errors import InputError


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
