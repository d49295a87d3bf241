"""The level that makes a factor with few levels widen the recommended intervals."""

from typing import NamedTuple


class NoisyLevel(NamedTuple):
    """A random factor has few levels, and they differ enough in spread to widen the intervals.

    Attributes
    ----------
    response, factor : str
        The response, and the factor whose levels differ.
    levels : int
        The factor's number of levels.
    noisiest : str
        The level whose readings vary most.
    """

    response: str
    factor: str
    levels: int
    noisiest: str


def cause(found: NoisyLevel) -> str:
    """Why the intervals are wide."""
    return (
        f"A sample of just {found.levels} says little about how noisy another {found.factor} may be"
    )
