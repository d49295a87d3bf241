"""What `design_matrices` returns: a model's matrices, as a mapping that prints its formulas."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from polykay_gen.backends.files import write_files
from polykay_gen.errors import InputError
from polykay_gen.escaping import latex_text
from polykay_gen.lattice.structure import Stratum
from polykay_gen.layout.codes import Matrix
from polykay_gen.matrices.document import document
from polykay_gen.matrices.files import model_files
from polykay_gen.matrices.model import Model
from polykay_gen.reporting.document import Document
from polykay_gen.reporting.report import Report


class DesignMatrices(Report, Mapping[str, Matrix]):
    """A mapping from each effect's name to its SciPy sparse matrix, which is built on request.

    Attributes
    ----------
    notes : tuple of str
        What the reader of a table left out or doubts.
    """

    _warnings: Sequence[str] = ()  # The first release stored none.

    def __init__(
        self, model: Model, notes: Sequence[str] = (), warnings: Sequence[str] = ()
    ) -> None:
        self._model, self._warnings = model, warnings
        self.notes = tuple(notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that stand at the top of the report."""
        return tuple(self._warnings)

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
        """Each row's number in the file, or its label in the DataFrame. Without data, 1 to N."""
        return self._model.rows

    @property
    def incidence(self) -> Matrix:
        """W, with a row for each observation and a column for each cell: Mikos's (8)."""
        return self._model.matrix(self._model.factors)

    def kronecker(self, effect: str) -> Matrix:
        """The effect's Kronecker product K, so that ``incidence @ kronecker(effect)`` is X.

        Parameters
        ----------
        effect : str
            The effect's name, such as ``"A:B"``.

        Returns
        -------
        scipy.sparse array
            It lacks the rows of empty cells and the columns of zeros, unless `keep_empty` was set.

        Examples
        --------
        >>> from polykay_gen import design_matrices
        >>> X = design_matrices("A x B", levels=[2, 2])
        >>> X.kronecker("A").shape
        (4, 2)
        """
        return self._model.kronecker(self._stratum(effect))

    def columns(self, effect: str) -> list[tuple[str, ...]]:
        """The labels of the columns of an effect's matrix.

        Parameters
        ----------
        effect : str
            The effect's name, such as ``"A:B"``.

        Returns
        -------
        list of tuple of str
            For each column, a label for each factor of the effect.

        Examples
        --------
        >>> from polykay_gen import design_matrices
        >>> X = design_matrices("A x B", levels=[2, 2])
        >>> X.columns("A")
        [('1',), ('2',)]
        """
        return self._model.column_labels(self._stratum(effect))

    def formula(self, effect: str, format: str = "text") -> str:
        """An effect's matrix as a formula.

        Parameters
        ----------
        effect : str
            The effect's name, such as ``"A:B"``.
        format : {"text", "latex"}, default "text"
            The notation.

        Returns
        -------
        str
            The formula's right side.

        Examples
        --------
        >>> from polykay_gen import design_matrices
        >>> X = design_matrices("A x B", levels=[2, 2])
        >>> X.formula("A")
        'I(2) ⊗ J(2)'
        """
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
        """Write the matrices, code that builds them, or the formulas. A failure writes no file.

        Parameters
        ----------
        formats : str or sequence of str
            Any of "mtx", "csv", "python", "c", "latex" and "html".
        out : str or path, default "generated"
            The folder.
        name : str, optional
            The start of the names of the files and the C functions.
        force : bool, default False
            Whether to replace files that polykay-gen did not write.

        Returns
        -------
        list of pathlib.Path
            The files that were written.
        """
        files = model_files(self._model, formats, name, self.to_html)
        return write_files({Path(out, file): content for file, content in files.items()}, force)

    def _document(self) -> Document:
        return document(self._model, self.notes, self._warnings)

    def _repr_latex_(self) -> str | None:
        if self.notes:
            return None  # A notebook then shows the report, which has the notes.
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
