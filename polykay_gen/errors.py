"""The errors that users can cause. The command line prints them and exits with 2."""


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy."""


class LimitError(InputError):
    """A valid request that is past a stated limit."""


def by_degree(limits: dict[int, int], degree: int) -> int:
    """The limit at this degree, from limits that each hold up to a degree. Past them it is 0."""
    return next((size for highest, size in limits.items() if degree <= highest), 0)
