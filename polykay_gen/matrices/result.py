"""What `design_matrices` returns: a model's matrices, as a mapping that prints its formulas."""

import os
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from polykay_gen.backends.files import write_files
from polykay_gen.errors import InputError
from polykay_gen.escaping import latex_text, printable, terminal_paragraphs
from polykay_gen.lattice.structure import Stratum
from polykay_gen.layout.codes import Matrix
from polykay_gen.matrices.files import model_files
from polykay_gen.matrices.model import SHOWN_COUNTS, Model


class DesignMatrices(Mapping[str, Matrix]):
    """A mapping from each effect's name to its SciPy sparse matrix, which is built on request.

    `notes` says what the reader of a table left out or doubts.
    """

    def __init__(self, model: Model, notes: Sequence[str] = ()) -> None:
        self._model = model
        self.notes = tuple(notes)

    def __getitem__(self, effect: str) -> Matrix:
        return self._model.matrix(self._stratum(effect))

    def __iter__(self) -> Iterator[str]:
        return iter(self._model.effects)

    def __len__(self) -> int:
        return len(self._model.effects)

    def __contains__(self, effect: object) -> bool:
        return effect in self._model.effects

    # Mapping would compare sparse matrices, which has no truth value.
    __eq__ = object.__eq__

    @property
    def rows(self) -> NDArray[Any]:
        """Each row's number in the file or label in the DataFrame; without data, 1 to N."""
        return self._model.rows

    @property
    def incidence(self) -> Matrix:
        """W, with a row for each observation and a column for each cell: Mikos's (8)."""
        return self._model.matrix(self._model.factors)

    def kronecker(self, effect: str) -> Matrix:
        """The product of identities and columns of ones: ``incidence @ kronecker(e)`` is X.

        It lacks the rows of empty cells, and the columns of zeros, unless `keep_empty` was set.
        """
        return self._model.kronecker(self._stratum(effect))

    def columns(self, effect: str) -> list[tuple[str, ...]]:
        """Each column's labels, one for each factor of the effect."""
        return self._model.column_labels(self._stratum(effect))

    def formula(self, effect: str, format: str = "text") -> str:
        """An effect's matrix as a formula, in "text" or "latex"."""
        if format not in ("text", "latex"):
            raise InputError(f"A formula's format is 'text' or 'latex', not {format!r}.")
        formulas = self._model.formulas
        return (formulas.text if format == "text" else formulas.latex)(self._stratum(effect))

    def write(
        self,
        formats: str | Sequence[str],
        out: str | os.PathLike[str] = "generated",
        name: str | None = None,
        force: bool = False,
    ) -> list[Path]:
        """Write "mtx", "csv", "python", "c" or "latex" files, all or none; return their paths."""
        chosen = [formats] if isinstance(formats, str) else formats
        files = model_files(self._model, chosen, name)
        return write_files({Path(out, file): content for file, content in files.items()}, force)

    def __repr__(self) -> str:
        model = self._model
        left = {name: printable(f"X[{name}]") for name in self}
        right = {name: self.formula(name) for name in self}
        width, length = (min(max(map(len, side.values())), 40) for side in (left, right))
        lines = [*terminal_paragraphs(f"Structure: {model.structure}", *model.summary()), ""]
        for name, stratum in model.effects.items():
            line = f"{left[name]:{width}} = {right[name]:{length}}"
            if model.known:
                line += "   {:,} x {:,}".format(*model.shape(stratum))
            lines.append(textwrap.fill(line, 80, subsequent_indent=" " * 8, break_on_hyphens=False))
        legend = ["I(n) is the identity matrix of order n, and J(n) is a column of n ones."]
        if not model.formulas.replicates:
            legend.append(
                "W = diag(J(m_1), ..., J(m_t)), where cell v has m_v observations and the last "
                "factor changes fastest."
            )
            if counts := model.counts_up_to(SHOWN_COUNTS):
                legend.append(f"m = {', '.join(map(str, counts))}")
            elif not model.known:
                legend.append("With m in every cell, W (K) = K ⊗ J(m).")
        return "\n".join(
            [*lines, "", *terminal_paragraphs(*legend, *(f"Note: {n}" for n in self.notes))]
        )

    def _repr_latex_(self) -> str | None:
        if self.notes:
            return None  # so that a notebook shows the text, which has them
        formulas = self._model.formulas
        lines = [
            f"{formulas.latex_matrix(stratum)} &= {formulas.latex(stratum)}"
            for stratum in self._model.effects.values()
        ]
        if not formulas.replicates:
            lines.append(r"W &= \operatorname{diag}(J_{m_1}, \dots, J_{m_t})")
        if not formulas.has_plain_names:
            names = zip(formulas.latex_names, self._model.structure.names)
            lines += [rf"{symbol} &= \text{{{latex_text(name)}}}" for symbol, name in names]
        return r"$$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$$"

    def _stratum(self, effect: str) -> Stratum:
        if effect not in self:
            raise KeyError(f"There is no effect {effect!r}. The effects are {', '.join(self)}.")
        return self._model.effects[effect]
