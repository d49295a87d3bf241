"""Show the progress of long work on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from polykay_gen.progress import reporting_to

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0


@contextmanager
def progress_on_stderr() -> Iterator[None]:
    """One line that is rewritten in a terminal, and a line now and then in a log."""
    terminal = sys.stderr.isatty()
    due = time.monotonic() + _QUIET_SECONDS

    def report(task: str, done: int, count: int) -> None:
        nonlocal due
        line = f"{task}: {done:,} of {count:,}"
        if terminal:
            # The cursor goes back to the start, so that the result is printed over this line.
            sys.stderr.write(f"\x1b[K{line}\r" if done < count else "\x1b[K")
        elif time.monotonic() > due and done < count:
            sys.stderr.write(line + "\n")
            due = time.monotonic() + _LOG_SECONDS
        sys.stderr.flush()

    with reporting_to(report):
        yield
