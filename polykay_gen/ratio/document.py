"""The report on a variance ratio, for a terminal of 80 columns. The answer comes first."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from polykay_gen.escaping import printable, terminal_paragraphs
from polykay_gen.ratio import wald
from polykay_gen.ratio.inference import Inference
from polykay_gen.ratio.linked import GENERAL, LINKED
from polykay_gen.ratio.reduction import Reduction
from polykay_gen.ratio.result import Study, VarianceRatio
from polykay_gen.wording import counted, listed

_WIDTH = 80
_SHOWN_ROOTS = 8
_SHOWN_TOTALS = 60


def report(
    result: VarianceRatio, inference: Inference, study: Study, power_at: Sequence[float]
) -> str:
    sections = [
        terminal_paragraphs(f"Ratio mu of block variance to plot variance, for {study.response}"),
        _table(_answer(result), "<<", indent="  "),
        terminal_paragraphs(*_caveats(result), *(f"Note: {note}" for note in study.notes)),
        terminal_paragraphs(*_design(result, inference, study)),
        _table(_analysis_of_variance(inference.reduction), "<>>>>"),
        _totals(result),
        _power(result, power_at),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def interval_text(result: VarianceRatio) -> tuple[str, str]:
    """The name of the interval, and its limits."""
    level = f"{100 * result.level:.10g}%"
    return {
        "both": (f"{level} interval", f"{result.lower:.5g} to {result.upper:.5g}"),
        "lower": (f"{level} lower limit", f"{result.lower:.5g}"),
        "upper": (f"{level} upper limit", f"{result.upper:.5g}"),
    }[result.side]


def _answer(result: VarianceRatio) -> list[tuple[str, str]]:
    p = "p < 1e-300" if result.p < 1e-300 else f"p = {result.p:.3g}"
    df = "{:,} and {:,} df".format(*result.df)
    return [
        interval_text(result),
        ("Estimate", f"{result.estimate:.5g}"),
        (f"Test of mu <= {result.mu0:g}", f"F = {result.f:.5g} on {df}, {p}"),
    ]


def _caveats(result: VarianceRatio) -> Iterator[str]:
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


def _design(result: VarianceRatio, inference: Inference, study: Study) -> Iterator[str]:
    sizes = study.block_sizes
    each = f"{sizes.min():,}" + (f" to {sizes.max():,}" if sizes.min() < sizes.max() else "")
    yield f"Plots: {sizes.sum():,}, in {len(sizes):,} blocks ({study.block}) of {each}"
    fixed = [f"{name} ({counted(levels, 'level')})" for name, levels in study.fixed.items()]
    yield f"Fixed: {listed(fixed, most=20) or 'the mean alone'}"
    if inference.form is None:
        yield f"Design: {GENERAL}, so Thompson's equation 3.2.1 is solved numerically"
    else:
        equation = inference.form.equation
        yield f"Design: {result.design}, so Thompson's closed form {equation} applies"
        yield from _parameters(result)
    if lost := len(sizes) - 1 - result.df[0]:
        yield f"The fixed factors absorb {lost:,} of the {len(sizes) - 1:,} df between blocks."
    if len(result.roots) > _SHOWN_ROOTS:
        yield f"Roots: {len(result.roots):,}, from {result.roots[0]:.6g} to {result.roots[-1]:.6g}"
    else:
        roots = [f"{root:.6g} ({n:,})" for root, n in zip(result.roots, result.multiplicities)]
        yield f"Roots (multiplicity): {', '.join(roots)}"


def _parameters(result: VarianceRatio) -> Iterator[str]:
    lines = ["u = {u} treatments, each in r = {r} of the b = {b} blocks of k = {k}"]
    if result.design == LINKED:
        lines += ["treatments common to any two blocks: lambda = {lambda}"]
    else:
        lines += [
            "first associates:  n1 = {n1}, lambda1 = {lambda1}, p1_12 = {p1_12}",
            "second associates: n2 = {n2}, lambda2 = {lambda2}, p2_12 = {p2_12}",
        ]
    return ("  " + line.format_map(result.parameters) for line in lines)


def _analysis_of_variance(reduction: Reduction) -> list[Sequence[str]]:
    block, plot = reduction.variances
    lines = [
        ("Fixed, ignoring blocks", reduction.fixed_df, reduction.fixed_ss, ""),
        ("Blocks, adjusted (m'p)", reduction.df[0], reduction.block_ss, f"{block:.6g}"),
        ("Error", reduction.error_df, reduction.error_ss, f"{plot:.6g}"),
    ]
    return [
        ("Source", "df", "Sum of squares", "Mean square", "Variance"),
        *((name, f"{df:,}", f"{ss:.6g}", f"{ss / df:.6g}", v) for name, df, ss, v in lines if df),
    ]


def _totals(result: VarianceRatio) -> list[str]:
    totals = result.adjusted_totals
    # All get the decimal place of the largest's fifth digit, so that rounding error shows as 0.
    exponent = int(f"{totals.abs().max():e}".split("e")[1])
    style = f"z.{max(4 - exponent, 0)}f" if -5 < exponent < 9 else ".4e"
    shown = totals.iloc[:_SHOWN_TOTALS].items()
    entries = _table([(str(block), format(total, style)) for block, total in shown], "<>")
    across = max(1, (_WIDTH + 2) // (cell_len(entries[0]) + 4))
    lines = [f"Adjusted block totals p, with p'p = {result.sums['pp']:.6g}"]
    lines += ["  " + "    ".join(entries[k : k + across]) for k in range(0, len(entries), across)]
    if rest := len(totals) - len(entries):
        lines.append(f"  and {rest:,} more, which --json lists")
    return lines


def _power(result: VarianceRatio, ratios: Sequence[float]) -> list[str]:
    lines = [f"Power of the one-sided test at size {1 - result.level:.6g}"] if ratios else []
    for start in range(0, len(ratios), 5):
        some = ratios[start : start + 5]
        rows = [
            ["true mu", *(f"{mu:g}" for mu in some)],
            ["power", *(f"{result.power(mu):.3f}" for mu in some)],
        ]
        lines += _table(rows, "<" + ">" * len(some), indent="  ")
    return lines


def _table(rows: Sequence[Sequence[str]], alignment: str, indent: str = "") -> list[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells)]

    def padded(cell: str, width: int, side: str) -> str:
        space = " " * (width - cell_len(cell))
        return cell + space if side == "<" else space + cell

    return [(indent + "  ".join(map(padded, row, widths, alignment))).rstrip() for row in cells]
