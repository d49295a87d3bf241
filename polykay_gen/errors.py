"""The errors that users can cause. The command line prints them and exits with 2."""


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy."""


class LimitError(InputError):
    """A valid request that is past a stated limit."""
