"""Warn when an option that takes one value is given twice, since click keeps only the last."""

import copy
from collections.abc import Sequence
from typing import Any

import click

from polykay_gen.escaping import printable
from polykay_gen.wording import listed, quoted


class WarnsOfRepeats(click.Group):
    """A group that checks its own options, and those of whichever command it runs."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        _warn_of_repeats(self, ctx, args)
        return super().parse_args(ctx, args)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None:
            _warn_of_repeats(command, click.Context(command, parent=ctx), rest)
        return name, command, rest


def _warn_of_repeats(command: click.Command, context: click.Context, words: Sequence[str]) -> None:
    single = [
        option
        for option in command.params
        if isinstance(option, click.Option)
        and not (option.multiple or option.is_flag or option.count)
    ]
    given = _every_value(command, single, context, words)
    for option in single:
        values = list(map(quoted, given.get(str(option.name), [])))
        if len(values) > 1:
            *dropped, last = values
            message = (
                f"Warning: {max(option.opts, key=len)} takes one value, and was given "
                f"{len(values)}. Used {last}, and dropped {listed(dropped, most=len(dropped))}."
            )
            click.echo(printable(message), err=True)


def _every_value(
    command: click.Command, single: list[click.Option], context: click.Context, words: Sequence[str]
) -> dict[str, Any]:
    """Parse the words as if the `single` options were repeatable."""
    twin = copy.copy(command)
    twin.params = [copy.copy(parameter) for parameter in command.params]
    for original, parameter in zip(command.params, twin.params):
        parameter.multiple |= original in single
    try:
        values = twin.make_parser(context).parse_args(list(words))[0]
    except click.UsageError:  # The real parse comes next, and reports it.
        return {}
    return {name: own for name, own in values.items() if isinstance(own, list)}
