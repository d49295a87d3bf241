"""The report of `ratio`. The answer comes first."""

from collections.abc import Iterator, Sequence

from polykay_gen.ratio import wald
from polykay_gen.ratio.findings import Findings, Study, interval_text
from polykay_gen.ratio.inference import Inference
from polykay_gen.ratio.linked import GENERAL, LINKED
from polykay_gen.ratio.plot import plot
from polykay_gen.ratio.reduction import Reduction
from polykay_gen.reporting.document import UNNAMED, Block, Chart, Document, Prose, Table
from polykay_gen.wording import counted, listed

_SHOWN_ROOTS = 8
_SHOWN_TOTALS = 60


def document(
    result: Findings, inference: Inference, study: Study, power_at: Sequence[float]
) -> Document:
    blocks: list[Block] = [
        Table("", [], "ll", _answer(result)),
        Prose(list(_caveats(result))),
        Chart("F(mu), and the interval", lambda: plot(result, inference.reduction, study)),
        Prose(list(_design(result, inference, study))),
        _analysis_of_variance(inference.reduction),
        _totals(result),
        *([_power(result, power_at)] if power_at else []),
    ]
    title = "Ratio mu of block variance to plot variance"
    if study.response != UNNAMED:
        title += f", for {study.response}"
    return Document(title, "", blocks, study.notes, study.warnings)


def _answer(result: Findings) -> list[tuple[str, str]]:
    p = "p < 1e-300" if result.p < 1e-300 else f"p = {result.p:.3g}"
    df = "{:,} and {:,} df".format(*result.df)
    return [
        interval_text(result),
        ("Estimate", f"{result.estimate:.5g}"),
        (f"Test of mu <= {result.mu0:g}", f"F = {result.f:.5g} on {df}, {p}"),
    ]


def _caveats(result: Findings) -> Iterator[str]:
    yield "Wald's interval and test are exact, but assume normal block effects and errors."
    if result.upper == 0:
        yield (
            "F(mu) is below its lower point for every mu >= 0, so the interval is the single "
            "value 0 (Thompson's Theorem 1). The blocks differ less than plot error alone would "
            "make them: check the model."
        )
    elif result.lower == 0 and result.side != "upper":
        point = wald.f_points(result.df, result.level, result.side)[0]
        yield (
            f"F(0) is below its upper point, {point:.5g}, so the lower limit would be negative. "
            "It is given as 0 (Thompson's Theorem 1)."
        )
    if result.estimate < 0:
        yield "The estimate is negative because the blocks' mean square is below the error's."


def _design(result: Findings, inference: Inference, study: Study) -> Iterator[str]:
    sizes = study.block_sizes
    each = f"{sizes.min():,}" + (f" to {sizes.max():,}" if sizes.min() < sizes.max() else "")
    yield f"Plots: {sizes.sum():,}, in {len(sizes):,} blocks ({study.block}) of {each}"
    fixed = [f"{name} ({counted(levels, 'level')})" for name, levels in study.fixed.items()]
    mean = "the mean" if study.covariates else "the mean alone"
    yield f"Fixed: {listed(fixed, most=20) or mean}"
    if study.covariates:
        yield f"Covariates: {listed(study.covariates, most=20)}"
    if inference.form is None:
        yield f"Design: {GENERAL}, so Thompson's equation 3.2.1 is solved numerically"
    else:
        equation = inference.form.equation
        yield f"Design: {result.design}, so Thompson's closed form {equation} applies"
        yield from _parameters(result)
    if lost := len(sizes) - 1 - result.df[0]:
        terms = "fixed factors and covariates" if study.covariates else "fixed factors"
        yield f"The {terms} absorb {lost:,} of the {len(sizes) - 1:,} df between blocks."
    if len(result.roots) > _SHOWN_ROOTS:
        yield f"Roots: {len(result.roots):,}, from {result.roots[0]:.6g} to {result.roots[-1]:.6g}"
    else:
        roots = [f"{root:.6g} ({n:,})" for root, n in zip(result.roots, result.multiplicities)]
        yield f"Roots (multiplicity): {', '.join(roots)}"


def _parameters(result: Findings) -> Iterator[str]:
    lines = ["u = {u} treatments, each in r = {r} of the b = {b} blocks of k = {k}"]
    if result.design == LINKED:
        lines += ["treatments common to any two blocks: lambda = {lambda}"]
    else:
        lines += [
            "first associates:  n1 = {n1}, lambda1 = {lambda1}, p1_12 = {p1_12}",
            "second associates: n2 = {n2}, lambda2 = {lambda2}, p2_12 = {p2_12}",
        ]
    return ("  " + line.format_map(result.parameters) for line in lines)


def _analysis_of_variance(reduction: Reduction) -> Table:
    block, error = reduction.variances
    lines = [
        ("Fixed, ignoring blocks", reduction.fixed_df, reduction.fixed_ss, ""),
        ("Blocks, adjusted (m'p)", reduction.df[0], reduction.block_ss, f"{block:.6g}"),
        ("Error", reduction.error_df, reduction.error_ss, f"{error:.6g}"),
    ]
    return Table(
        "Analysis of variance",
        ["source", "df", "sum of squares", "mean square", "variance"],
        "lrrrr",
        [(name, f"{df:,}", f"{ss:.6g}", f"{ss / df:.6g}", v) for name, df, ss, v in lines if df],
    )


def _totals(result: Findings) -> Table:
    totals = result.adjusted_totals
    # Round every total where the largest has its fifth digit. Rounding error then shows as 0.
    exponent = int(f"{totals.abs().max():e}".split("e")[1])
    style = f"z.{max(4 - exponent, 0)}f" if -5 < exponent < 9 else ".4e"
    shown = [(str(name), format(p, style)) for name, p in totals.iloc[:_SHOWN_TOTALS].items()]
    across = min(3 if max(len(name) for name, _ in shown) <= 10 else 1, len(shown))
    cells = [cell for pair in shown for cell in pair] + ["", ""] * (-len(shown) % across)
    rest = len(totals) - len(shown)
    return Table(
        f"Adjusted block totals p, with p'p = {result.sums['pp']:.6g}",
        ["block", "total"] * across,
        "lr" * across,
        [cells[k : k + 2 * across] for k in range(0, len(cells), 2 * across)],
        f"These and {rest:,} more are in the JSON." if rest else "",
    )


def _power(result: Findings, ratios: Sequence[float]) -> Table:
    return Table(
        f"Power of the one-sided test at size {1 - result.level:.6g}",
        ["true mu", "power"],
        "rr",
        [(f"{mu:g}", f"{result.power(mu):.3f}") for mu in ratios],
    )
