"""The ways in which a mixed model cannot be fitted."""

from collections.abc import Iterable

from polykay_gen.errors import InputError


class ConvergenceError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "REML did not converge, so there is no estimate. The components may be too far apart, "
            "or the rows too few to separate them. Leave a term out, or add rows."
        )


class InseparableError(InputError):
    """`terms` are the positions of the terms involved, with the residual last.

    One term alone is confounded with the fixed effects.
    """

    def __init__(self, terms: Iterable[int]) -> None:
        self.terms = tuple(terms)
        super().__init__(
            "These rows cannot separate the components. Fill more cells, or leave a term out."
        )


class ExactFitError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The response is constant, or its fixed effects fit it exactly, so there is no "
            "variance to divide. Check the response column."
        )
