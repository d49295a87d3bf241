"""The options of every command that reads a table."""

import functools
import shlex
from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from polykay_gen.cli.options import with_options
from polykay_gen.errors import InputError
from polykay_gen.reading.options import WideTable

_DELIMITER_NAMES = {"tab": "\t", r"\t": "\t", "space": " "}
_OPTIONS = [
    click.option("--encoding", metavar="NAME", help="The file's encoding, such as cp1250."),
    click.option("--delimiter", metavar="CHAR", help="What separates the columns: , ; tab space."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--sheet", metavar="NAME", help="The sheet or table, if FILE has several."),
    click.option(
        "--wide",
        metavar="F[,G]",
        help="The other columns hold readings, and their headers are the levels of F. "
        "F,G takes two header rows.",
    ),
    click.option(
        "--columns",
        metavar="PATTERN",
        help='With --wide, the columns to read, such as "trial*" or Ann,Bob. Put `backquotes` '
        "around a name that has a comma.",
    ),
    click.option(
        "--fill-down", is_flag=True, help="Give a blank label or a ditto mark the label above it."
    ),
    click.option(
        "--where",
        multiple=True,
        metavar="COLUMN[!]=VALUE",
        help="Keep only these rows, or with != leave them out. Repeatable.",
    ),
]
_KEYWORDS = ("encoding", "delimiter", "decimal", "sheet", "wide", "columns", "fill_down", "where")


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and pass them on as one argument, ``reading``.

    That is a dict of `ReadOptions`' fields, which the library's functions take as keywords.
    """

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        reading = {key: arguments.pop(key) for key in _KEYWORDS}
        reading["where"] = reading["where"] or None
        reading["delimiter"] = _DELIMITER_NAMES.get(reading["delimiter"], reading["delimiter"])
        try:
            command(reading=reading, **arguments)
        except WideTable as error:
            raise InputError(f"{error}\n    {_command_with(error.wide)}") from None

    return with_options(_OPTIONS, gathered)


def _command_with(wide: str) -> str:
    """The command that is running, with this value of --wide."""
    context = click.get_current_context()
    words = ["polykay-gen", str(context.info_name)]
    for parameter in context.command.params:
        name = str(parameter.name)
        if name == "wide" or context.get_parameter_source(name) is not ParameterSource.COMMANDLINE:
            continue
        given = context.params[name]
        flag = parameter.opts[:1] if isinstance(parameter, click.Option) else []
        for value in given if parameter.multiple else [given]:
            words += flag if isinstance(value, bool) else [*flag, str(value)]
    return shlex.join([*words, "--wide", wide])
