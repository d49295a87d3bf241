"""Measure side by side: contenders take turns, and each figure is a median."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

POLYKAY_GEN = [sys.executable, "-m", "polykay_gen"]
COMPILE = [os.environ.get("CC", "cc"), "-std=c99", "-O3", "-shared", "-fPIC"]

# A child's peak memory starts from its parent's, so a small process stands between them.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.call(sys.argv[2:])
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
open(sys.argv[1], "w").write(f"{seconds} {peak / (2**20 if sys.platform == 'darwin' else 2**10)}")
sys.exit(code)
"""


class Process(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def medians(*calls: Callable[[], object], repeats: int = 7) -> list[float]:
    """Median seconds of each call, after one turn to warm up."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats + 1):
        for call, taken in zip(calls, times):
            start = time.perf_counter()
            call()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def least_times(
    *calls: Callable[[], object], repeats: int, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """The best of many turns, which other work on the machine disturbs least."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats):
        for call, taken in zip(calls, times):
            start = clock()
            call()
            taken.append(clock() - start)
    return list(map(min, times))


def processor_seconds() -> float:
    """Of this process and of its children that have ended."""
    return sum(os.times()[:4])


def process(command: Sequence[object]) -> Process:
    """Run a command once, for its time, peak resident memory and standard output."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report")
        launch = [sys.executable, "-S", "-c", _LAUNCHER, str(report), *map(str, command)]
        done = subprocess.run(launch, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{command} failed:\n{done.stderr}")
        seconds, megabytes = map(float, report.read_text().split())
    return Process(seconds, megabytes, done.stdout)


def processes(*commands: Sequence[object], repeats: int = 3) -> list[Process]:
    """Median time and memory of each command."""
    turns = [[process(command) for command in commands] for _ in range(repeats)]
    return [
        Process(
            statistics.median(run.seconds for run in runs),
            statistics.median(run.megabytes for run in runs),
            runs[0].output,
        )
        for runs in zip(*turns)
    ]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
