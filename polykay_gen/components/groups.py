"""Several analyses in one run: one for each group of rows, and for each response.

`estimate`, `gauge` and `reliability` share this. The failure of one analysis loses no other.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Generic, Self, TypeVar, overload

import pandas as pd

from polykay_gen.errors import InputError
from polykay_gen.progress import track
from polykay_gen.reading.table import Group, Table, as_group, several
from polykay_gen.reporting.document import Block, Chart, Detail, Document, Heading, Prose
from polykay_gen.reporting.document import Table as Grid
from polykay_gen.reporting.report import Analysis
from polykay_gen.wording import attributed, listed, listed_names

Result = TypeVar("Result", bound=Analysis)

_FAILURES_IN_AN_ERROR = 3


class Results(Analysis, Sequence[Result], Generic[Result]):
    """A sequence of results, with a report that compares them.

    Responses are in the order given, and each response's groups are in natural order.

    Attributes
    ----------
    by : str, tuple of str or None
        The column that defines the groups, or a tuple if there are several. Each result's
        ``group`` has its label, or its labels, in the same form.
    failures : dict
        The reason why each failed analysis has no result. The key is the group. If responses are
        analysed apart, the key is the response, or a tuple of the response and the group's labels.
    warnings : tuple of str
        The failures and every result's warnings, each with the groups that it concerns.
    notes : tuple of str
        The warnings, and then all other remarks.
    """

    _most_charts: ClassVar[int] = 12
    """With more results than this, the report leaves out each result's own chart."""

    _each_response = False

    def __init__(
        self,
        by: Group | None,
        outcomes: Mapping[Group, Result | str],
        each_response: bool = False,
        warnings: Sequence[str] = (),
    ) -> None:
        self.by, self._outcomes, self._each_response = by, outcomes, each_response
        self._results = [found for found in outcomes.values() if not isinstance(found, str)]
        self.failures = {key: why for key, why in outcomes.items() if isinstance(why, str)}
        named = dict(zip(self._names(), self._results))
        self.warnings = (
            *self._failure_warnings(),
            *warnings,
            *attributed({name: result.warnings for name, result in named.items()}),
        )
        notes = attributed({name: result.notes for name, result in named.items()})
        self.notes = tuple(dict.fromkeys([*self.warnings, *notes]))

    @classmethod
    def of(
        cls,
        tables: Mapping[str, Table | InputError],
        analyse: Callable[[Table], Result],
        warnings: Sequence[str] = (),
    ) -> Result | Self:
        """Analyse each group of each response's table. One table without groups gives one result.

        :meta private:
        """
        each_response, by = len(tables) > 1, None
        parts: list[tuple[list[str], Group | None, Table | InputError]] = []
        for response, table in tables.items():
            key = [response] if each_response else []
            if isinstance(table, Table) and table.by is not None:
                by = table.by
                parts += [(key + several(group), group, rows) for group, rows in table.groups()]
            elif isinstance(table, Table) and not each_response:
                return analyse(table)
            else:
                parts.append((key, None, table))
        outcomes = {
            as_group(key): _outcome(analyse, table, group)
            for key, group, table in track(parts, "Groups")
        }
        results = cls(by, outcomes, each_response, warnings)
        if not results:
            raise InputError(" ".join(results._failure_warnings()[:_FAILURES_IN_AN_ERROR]))
        return results

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self._results[index]

    def __len__(self) -> int:
        return len(self._results)

    def to_frame(self) -> pd.DataFrame:
        """The rows of every result, after columns that say whose they are.

        Returns
        -------
        pandas.DataFrame
            ``group`` has the group's labels, joined by commas. With several columns in `by`, each
            label also stands alone, in a column such as ``group_lot``.
        """
        frames = []
        for key, result in zip(self._keys(), self._results):
            response, labels = self._split(key)
            first = {} if response is None else {"response": response}
            first |= {"group": ", ".join(labels)} if labels else {}
            if len(labels) > 1:
                first |= {f"group_{name}": text for name, text in zip(several(self.by), labels)}
            frame = result.to_frame()
            frames.append(frame.assign(**first)[[*first, *frame.columns]])
        return pd.concat(frames, ignore_index=True)

    def _content(self) -> list[dict[str, Any]]:
        def failure(key: Group, why: str) -> dict[str, Any]:
            response, labels = self._split(key)
            first = {} if response is None else {"response": response}
            return {**first, "group": as_group(labels) if labels else None, "error": why}

        return [
            failure(key, outcome) if isinstance(outcome, str) else outcome._content()
            for key, outcome in self._outcomes.items()
        ]

    @abstractmethod
    def _comparison(self) -> Document:
        """The title of the report, and the tables and the chart that compare the results."""

    def _not_compared(self, result: Result) -> list[Block]:
        """The blocks of a result's report that the comparison lacks, and so are always shown."""
        return []

    def _document(self) -> Document:
        comparison = self._comparison()
        parts: list[Block | Detail] = [*comparison.parts]
        plain = {}
        for name, result in zip(self._names(), self._results):
            document, shown = result._document(), self._not_compared(result)
            plain[name] = [note for note in result.notes if note not in document.technical]
            parts.append(Heading(name) if shown else Detail(Heading(name)))
            for block in document.with_details().blocks:
                if isinstance(block, Chart) and len(self) > self._most_charts:
                    continue
                if isinstance(block, Prose) and set(block.lines) <= set(result.notes):
                    continue  # The closing notes have it.
                is_shown = block in shown
                if isinstance(block, Grid):
                    block = block._replace(title=f"{block.title} ({name})")
                parts.append(block if is_shown else Detail(block))
        kept = set(attributed(plain))
        technical = [note for note in self.notes if note not in kept]
        title = comparison.title
        if self.by is not None:
            title += f", by {listed(several(self.by))}"
        offer = "the full report of each analysis"
        return Document(title, "", parts, self.notes, self.warnings, technical, offer)

    def _failure_warnings(self) -> list[str]:
        """Each reason once, since a hundred groups may fail for the same one."""
        concerned: dict[str, list[str]] = {}
        for key, why in self.failures.items():
            concerned.setdefault(why, []).append(self._name(key))
        return [f"No result for {listed_names(names)}: {why}" for why, names in concerned.items()]

    def _keys(self) -> list[Group]:
        return [key for key in self._outcomes if key not in self.failures]

    def _names(self) -> list[str]:
        return list(map(self._name, self._keys()))

    def _name(self, key: Group) -> str:
        """A name such as "width, lot = 3"."""
        response, labels = self._split(key)
        settings = [f"{name} = {text}" for name, text in zip(several(self.by), labels)]
        return ", ".join(settings if response is None else [response, *settings])

    def _split(self, key: Group) -> tuple[str | None, list[str]]:
        """The response, if responses are analysed apart, and the group's labels."""
        texts = several(key)
        return (texts[0], texts[1:]) if self._each_response else (None, texts)


def distinct_names(given: str | Sequence[str] | None) -> list[str]:
    """The columns of `by` or `response`. To name one twice asks for nothing more."""
    names = [] if given is None else several(given)
    return [name for k, name in enumerate(names) if name not in names[:k]]


def _outcome(
    analyse: Callable[[Table], Any], table: Table | InputError, group: Group | None
) -> Any:
    """The result, or the reason why there is none."""
    if isinstance(table, InputError):
        return str(table)
    try:
        return replace(analyse(table), group=group) if len(table) else "It has no readings."
    except InputError as error:
        return str(error)
