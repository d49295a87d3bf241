"""Progress of long loops. It is silent unless a caller, such as the command line, listens."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]
"""Receives a task, how many of its items are done, and how many there are."""

_INTERVAL_SECONDS = 0.25
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def track(items: Collection[T], task: str) -> Iterator[T]:
    listener = _listener.get()
    due = time.monotonic() + _INTERVAL_SECONDS
    reported = False
    for done, item in enumerate(items):
        if listener and time.monotonic() > due:
            listener(task, done, len(items))
            due, reported = time.monotonic() + _INTERVAL_SECONDS, True
        yield item
    if listener and reported:
        listener(task, len(items), len(items))
