"""Load the generated module for a balanced table: of degree 4 if that is affordable."""

import math
import os
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from polykay_gen.compiler import load, load_to_run_once
from polykay_gen.errors import LimitError
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.structure import ONE_FACTOR, Structure
from polykay_gen.layout.cells import Layout

_COPIES = 3  # of the largest array, that a contraction holds at once


@lru_cache(maxsize=16)
def module_for(form: Structure, responses: int, most_polykays: int) -> Any:
    """Degree 2 gives the estimates at once, where degree 4 would take minutes to derive."""
    with suppress(LimitError):
        if count_orbits(form, 4, responses) <= most_polykays:
            return load_to_run_once(form, 4, responses)
    return load_to_run_once(form, 2, responses)


@cache
def one_sample_module() -> Any:
    """The k-statistics up to degree 4."""
    return load(ONE_FACTOR, 4)


def degree_4_fits(layout: Layout) -> bool:
    """Three crossed factors with a ≤ b ≤ c levels need an array of (ab)² entries.

    This is checked in advance, because a system that overcommits memory ends the process
    instead of raising MemoryError.
    """
    crossed = layout.given.innermost(tuple(range(len(layout.given))))
    levels = sorted(layout.shape[k] for k in crossed)
    return len(levels) < 3 or 8 * _COPIES * (levels[-3] * levels[-2]) ** 2 < _memory()


def _memory() -> float:
    """The bytes of the machine, or of a container's limit."""
    sizes = [math.inf]
    with suppress(AttributeError, OSError, ValueError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(sizes)
