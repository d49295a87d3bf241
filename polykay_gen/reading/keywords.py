"""The keywords that say how to read a table, shared by every public function that reads one.

    @reads_table
    def analyse(data: Data, level: float = 0.95, **reading: Unpack[Reading]) -> Result:
        table = read_table(data, labels, responses, ReadOptions(**reading))

The function's docstring needs a Parameters section, and then a Returns section.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import ParamSpec, TypedDict, TypeVar

from polykay_gen.reading.options import Names, ReadOptions, Where

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_PARAMETERS = """\
encoding : str, optional
    The encoding of a text file, such as ``"cp1250"``. By default it is detected.
delimiter : str, optional
    The character between the columns of a text file. By default it is detected.
decimal : {".", ","}, optional
    The decimal mark. By default it is detected.
sheet : str, optional
    The sheet of a workbook, or the table of a file that holds several.
wide : str or sequence of str, optional
    For a table with readings side by side, the factor whose levels head those columns. Give
    one factor for each header row, from the top.
columns : str or sequence of str, optional
    With `wide`, the columns that hold readings, as names or as patterns such as ``"trial*"``.
fill_down : bool, default False
    Whether a blank label or a ditto mark stands for the label above it.
where : str, sequence of str or mapping, optional
    The rows to use: conditions such as ``"lot=2"`` and ``"part!=P4"``, or a mapping from
    columns to the values to keep.
"""


class Reading(TypedDict, total=False):
    """The fields of `ReadOptions`, for type checkers."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    sheet: str | None
    wide: Names
    columns: Names
    fill_down: bool
    where: Where


def reads_table(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Spell out a function's ``**reading`` in its signature and in its docstring."""
    signature = inspect.signature(function)
    *named, _ = signature.parameters.values()
    named += [
        inspect.Parameter(
            f.name, inspect.Parameter.KEYWORD_ONLY, default=f.default, annotation=f.type
        )
        for f in fields(ReadOptions)
    ]
    signature = signature.replace(parameters=named)

    @functools.wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        for name in keywords:
            if name not in signature.parameters:
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}"
                )
        return function(*arguments, **keywords)

    vars(checked)["__signature__"] = signature
    if function.__doc__:  # python -OO has none
        returns = "\nReturns\n---"
        checked.__doc__ = inspect.cleandoc(function.__doc__).replace(returns, _PARAMETERS + returns)
    return checked
