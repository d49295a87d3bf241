"""Inference on the ratio for one data set. It uses closed forms if the design has them."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from polykay_gen.layout.codes import Codes, Floats
from polykay_gen.ratio import wald
from polykay_gen.ratio.linked import GENERAL, BlockDesign, recognise
from polykay_gen.ratio.reduction import reduce_model
from polykay_gen.reading.table import Response

if TYPE_CHECKING:
    from polykay_gen.ratio.thompson import ClosedForm


class Inference:
    """The sufficient statistics, the kind of design, and F(μ) with its inverse."""

    def __init__(
        self, y: Floats, fixed: Sequence[Codes], blocks: Codes, covariates: Sequence[Response] = ()
    ) -> None:
        self.reduction = reduce_model(y, fixed, blocks, covariates)
        if len(covariates) > len(self.reduction.redundant_covariates):
            self.design = BlockDesign(GENERAL)  # A covariate changes the roots and the error df.
        else:
            self.design = recognise(fixed, blocks, block_df=len(self.reduction.roots))
        self.roots, self.multiplicities = self.reduction.distinct_roots
        self.form: ClosedForm | None = None
        if self.design.kind != GENERAL:
            # SymPy is slow to import, and general designs do without it.
            from polykay_gen.ratio.thompson import closed_form

            self.form = closed_form(self.design.kind)
            self.roots = [self.form.evaluate(root, self._known) for root in self.form.roots]

    @property
    def sums(self) -> dict[str, float]:
        reduction = self.reduction
        return {"pp": reduction.totals_ss, "mp": reduction.block_ss, "sse": reduction.error_ss}

    @property
    def _known(self) -> dict[str, float]:
        parameters = self.design.parameters
        return {**parameters, "lam": parameters.get("lambda", 0), **self.sums}

    def pivot(self, mu: float) -> float:
        if self.form is None:
            return wald.pivot(self.reduction, mu)
        return self.form.evaluate(self.form.pivot, {**self._known, "mu": mu})

    def interval(self, level: float, side: str) -> tuple[float, float]:
        high, low = wald.f_points(self.reduction.df, level, side)
        return self._limit(high), self._limit(low)

    def _limit(self, point: float) -> float:
        if point in (0, math.inf):
            return 0.0 if point else math.inf
        if self.form is None:
            return wald.solve_limit(self.reduction, point)
        return self.form.evaluate(self.form.limit, {**self._known, "point": point})
