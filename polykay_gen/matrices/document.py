"""The report of `design`."""

from collections.abc import Iterator, Sequence

from polykay_gen.matrices.model import SHOWN_COUNTS, Model
from polykay_gen.reporting.document import Document, Prose, Table


def document(model: Model, notes: Sequence[str], warnings: Sequence[str]) -> Document:
    rows = [
        [
            f"X[{name}]",
            f"= {model.formulas.text(stratum)}",
            *(["{:,} x {:,}".format(*model.shape(stratum))] if model.known else []),
        ]
        for name, stratum in model.effects.items()
    ]
    return Document(
        f"Structure: {model.structure}",
        " ".join(model.summary()),
        [Table("", [], "llr"[: len(rows[0])], rows), Prose(list(_legend(model)))],
        notes,
        warnings,
    )


def _legend(model: Model) -> Iterator[str]:
    yield "I(n) is the identity matrix of order n, and J(n) is a column of n ones."
    if model.formulas.replicates:
        return
    yield (
        "W = diag(J(m_1), ..., J(m_t)), where cell v has m_v observations and the last "
        "factor changes fastest."
    )
    if counts := model.counts_up_to(SHOWN_COUNTS):
        yield f"m = {', '.join(map(str, counts))}"
    elif not model.known:
        yield "With m in every cell, W (K) = K ⊗ J(m)."
