"""A model's matrices as Matrix Market or CSV files, one for each effect."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from polykay_gen.backends.files import Files
from polykay_gen.backends.folding import wrap
from polykay_gen.backends.rendering import MARK
from polykay_gen.errors import LimitError
from polykay_gen.escaping import ascii_word, csv_text, printable
from polykay_gen.lattice.structure import Stratum
from polykay_gen.matrices.model import Model

MAX_ENTRIES = 100_000_000
"""The most entries that one set of files holds. They are all in memory before any is written."""


def matrix_market_files(model: Model, name: str, command: str) -> Files:
    """The format has no labels, so two tables name the rows and the columns."""
    from scipy.io import mmwrite

    _check_size(len(model.grid) * len(model.effects), "Take the matrices from the library")
    stems = _stems(model, name)
    files: Files = {}
    for effect, stratum in model.effects.items():
        remarks = [f"{MARK}: {command}", f"The matrix of the effect {effect}."]
        comment = "\n".join(wrap(printable(remark), " ") for remark in remarks)
        content = io.BytesIO()
        mmwrite(content, model.matrix(stratum).astype(np.int32), comment, symmetry="general")
        files[f"{stems[effect]}.mtx"] = content.getvalue()
    header = ["file", "effect", "column", *map(csv_text, model.structure.names)]
    files[f"{name}.columns.csv"] = _table(header, _column_lines(model, stems))
    files[f"{name}.rows.csv"] = _table(["row", "row of the data"], enumerate(_row_names(model), 1))
    return files


def csv_files(model: Model, name: str, command: str) -> Files:
    entries = len(model.grid) * sum(model.shape(s)[1] for s in model.effects.values())
    _check_size(entries, "CSV spells out every zero: use the format mtx")
    stems, rows = _stems(model, name), [_line([row]) for row in _row_names(model)]
    files: Files = {}
    for effect, stratum in model.effects.items():
        titles = [_title(model, stratum, labels) for labels in model.column_labels(stratum)]
        last = len(titles) - 1
        lines = (
            f"{row}{',0' * column},1{',0' * (last - column)}\n"
            for row, column in zip(rows, model.column_codes(stratum).tolist())
        )
        header = ["row", *(csv_text(title or effect) for title in titles)]
        files[f"{stems[effect]}.csv"] = _table(header, []) + "".join(lines)
    return files


def _check_size(entries: int, remedy: str) -> None:
    if entries > MAX_ENTRIES:
        raise LimitError(
            f"The files would hold {entries:,} entries, and the limit is {MAX_ENTRIES:,}. {remedy}."
        )


def _stems(model: Model, name: str) -> dict[str, str]:
    """Files are named after effects. Names that a file system would confuse get a number."""
    words = [ascii_word(effect).strip("_")[:60] for effect in model.effects]
    if "" in words or len({word.lower() for word in words}) < len(words):
        words = [f"{number}_{word}".rstrip("_") for number, word in enumerate(words)]
    return {effect: f"{name}_{word}" for effect, word in zip(model.effects, words)}


def _title(model: Model, stratum: Stratum, labels: Sequence[str]) -> str:
    return ":".join(f"{model.structure.names[k]}[{label}]" for k, label in zip(stratum, labels))


def _column_lines(model: Model, stems: dict[str, str]) -> Iterator[list[object]]:
    for effect, stratum in model.effects.items():
        file, title = f"{stems[effect]}.mtx", csv_text(effect)
        for number, labels in enumerate(model.column_labels(stratum), 1):
            of_factor = dict(zip(stratum, map(csv_text, labels)))
            yield [file, title, number, *(of_factor.get(k, "") for k in model.factors)]


def _row_names(model: Model) -> list[object]:
    rows: list[object] = model.rows.tolist()
    return rows if model.rows.dtype.kind in "iu" else [csv_text(str(row)) for row in rows]


def _table(header: Sequence[str], lines: Iterable[Iterable[object]]) -> str:
    """CSV has no comments, so the corner cell carries the mark that lets us replace the file."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([f"{header[0]} ({MARK})", *header[1:]])
    writer.writerows(lines)
    return text.getvalue()


def _line(cells: Sequence[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(cells)
    return text.getvalue()
