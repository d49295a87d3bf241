"""What every result gains by building a document."""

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
    """Printing it gives the command's report, and a notebook shows its tables."""

    @abstractmethod
    def _document(self) -> Document: ...

    def __repr__(self) -> str:
        return as_text(self._document())

    def _repr_html_(self) -> str:
        return as_fragment(self._document())

    def to_html(self) -> str:
        """One page with its plots inside it, which needs no scripts and no network."""
        return as_page(self._document())

    def to_latex(self) -> str:
        """A document for pdflatex, whose tables can be lifted into a paper."""
        return as_latex(self._document())


class Analysis(Report):
    """A report on data, which has numbers to export and a chart."""

    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def _content(self) -> Any:
        """For JSON. By default the public fields, with a result among them as its own content."""
        return {
            name: value._content() if isinstance(value, Analysis) else value
            for name, value in vars(self).items()
            if not name.startswith("_")
        }

    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    def to_json(self) -> str:
        """Every field, with null for nan and for infinity."""
        return as_json(self._content())

    def to_csv(self) -> str:
        """The rows of `to_frame`, in which no name can act as a spreadsheet formula."""
        return as_csv(self.to_frame())

    def plot(self, path: str | os.PathLike[str] | None = None, force: bool = False) -> "Figure":
        """Draw the report's chart, and save it if a PNG, PDF or SVG file is named."""
        figure = next(b for b in self._document().blocks if isinstance(b, Chart)).draw()
        if path is not None:
            save_figure(figure, path, force)
        return figure
