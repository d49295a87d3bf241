"""The base classes of results, which print and export the document that a result builds."""

import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import pandas as pd

from polykay_gen.reporting.document import Chart, Document
from polykay_gen.reporting.export import as_csv, as_json
from polykay_gen.reporting.figures import save_figure
from polykay_gen.reporting.html import as_fragment, as_page
from polykay_gen.reporting.latex import as_latex
from polykay_gen.reporting.terminal import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report(ABC):
    """A result that prints as the command's report. A notebook shows its tables."""

    @abstractmethod
    def _document(self) -> Document: ...

    def _shown(self, details: bool) -> Document:
        return self._document().with_details() if details else self._document()

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return as_fragment(self._document())

    def to_text(self, details: bool = False) -> str:
        """The report as plain text.

        Parameters
        ----------
        details : bool, default False
            Whether to add the tables and notes for experts, as ``--details`` does.

        Returns
        -------
        str
            The text that the command prints, at most 80 columns wide.
        """
        return as_text(self._shown(details))

    def to_html(self, details: bool = False) -> str:
        """The report as a web page.

        Parameters
        ----------
        details : bool, default False
            Whether to add the tables and notes for experts, as ``--details`` does.

        Returns
        -------
        str
            One page with its plots inside it, which needs no scripts and no network.
        """
        return as_page(self._shown(details))

    def to_latex(self, details: bool = False) -> str:
        """The report as LaTeX.

        Parameters
        ----------
        details : bool, default False
            Whether to add the tables and notes for experts, as ``--details`` does.

        Returns
        -------
        str
            A document for pdflatex, whose tables can be copied into a paper.
        """
        return as_latex(self._shown(details))


class Analysis(Report):
    """A report on data, which has numbers to export and a chart."""

    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def _content(self) -> Any:
        """What `to_json` writes. By default it is the public fields, with nested results."""
        return {
            name: value._content() if isinstance(value, Analysis) else value
            for name, value in vars(self).items()
            if not name.startswith("_")
        }

    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    def to_json(self) -> str:
        """The result as JSON, at full precision.

        Returns
        -------
        str
            Every field, with null for nan and for infinity.
        """
        return as_json(self._content())

    def to_csv(self) -> str:
        """The rows of `to_frame` as CSV.

        Returns
        -------
        str
            A name that a spreadsheet would run as a formula gets a leading apostrophe.
        """
        return as_csv(self.to_frame())

    def plot(self, path: str | os.PathLike[str] | None = None, force: bool = False) -> "Figure":
        """Draw the report's chart. This needs matplotlib.

        Parameters
        ----------
        path : str or path, optional
            A PNG, PDF or SVG file in which to save the chart.
        force : bool, default False
            Whether to replace a file that polykay-gen did not write.

        Returns
        -------
        matplotlib.figure.Figure
            The chart.
        """
        figure = next(b for b in self._document().blocks if isinstance(b, Chart)).draw()
        if path is not None:
            save_figure(figure, path, force)
        return figure
