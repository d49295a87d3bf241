"""The errors that users can cause, and the warnings that results carry.

The command line prints an error and exits with 2. It prints a warning at the top of the report.
"""

import functools
import inspect
import warnings
from collections.abc import Callable, Sequence
from typing import ParamSpec, Protocol, TypeVar


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy."""


class LimitError(InputError):
    """A valid request that is past a stated limit."""


class PolykayWarning(UserWarning):
    """A reason to doubt a result. The same text stands at the top of the result's report."""


class _HasWarnings(Protocol):
    @property
    def warnings(self) -> Sequence[str]: ...


_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result", bound=_HasWarnings)


def warn(message: str) -> None:
    """Issue a `PolykayWarning` that points at the user's line which called this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("polykay_gen."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PolykayWarning, stacklevel=level)


def issues_warnings(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a public function pass the `warnings` of its result to Python's `warnings` module."""

    @functools.wraps(function)
    def warning(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        result = function(*arguments, **keywords)
        for message in result.warnings:
            warn(message)
        return result

    return warning


def by_degree(limits: dict[int, int], degree: int) -> int:
    """The limit at this degree. `limits` maps a highest degree to its limit. Past them it is 0."""
    return next((size for highest, size in limits.items() if degree <= highest), 0)
