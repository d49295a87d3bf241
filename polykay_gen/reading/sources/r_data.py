"""R's rds and RData files, through rdata, which parses them without R and so runs no code."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from polykay_gen.reading.sources.failures import Unreadable, check_expansion
from polykay_gen.reading.sources.stored_columns import Conversion, Series, StoredColumn
from polykay_gen.reading.sources.times import counted_from, on_the_clock
from polykay_gen.reading.sources.typed_tables import TypedTable

_VECTORS = ("LGL", "INT", "REAL", "STR")


def read(content: bytes, encoding: str | None) -> dict[str, TypedTable]:
    """Every data frame or matrix with column names, also those in a list."""
    from rdata import parser

    sequences = dict(parser.DEFAULT_ALTREP_MAP)
    for name in (b"compact_intseq", b"compact_realseq"):
        sequences[name] = _within_the_limit(sequences[name])
    try:
        parsed = parser.parse_data(content, altrep_constructor_dict=sequences)
    except (KeyError, NotImplementedError, RecursionError, ValueError) as error:
        if isinstance(error, ValueError) and "RObjectType" not in str(error):
            raise
        raise Unreadable(
            "holds an object that only R can read, such as a fitted model. In R, save the table "
            'alone, as in saveRDS(my_table, "table.rds"), or write it as CSV.'
        ) from error
    converter = _Converter(encoding or parsed.extra.encoding or "utf-8")
    is_workspace = content.startswith(b"RD")
    objects = converter.pairs(parsed.object) if is_workspace else {"": parsed.object}
    return dict(pair for name, node in objects.items() for pair in converter.tables(name, node))


def _within_the_limit(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """R stores a sequence such as 1:1e9 as three numbers, of which the first is its length."""

    def checked(state: Any) -> Any:
        check_expansion(8 * state.value[0])
        return expand(state)

    return checked


class _Converter:
    """Converts only tables, because a workspace may also hold objects that rdata cannot convert."""

    def __init__(self, encoding: str) -> None:
        self.encoding = encoding

    def tables(self, name: str, node: Any) -> Iterator[tuple[str, TypedTable]]:
        attributes = self.pairs(node.attributes)
        names = self.vector(attributes.get("names"))
        if "data.frame" in self.vector(attributes.get("class")):
            yield name, self.table(attributes["row.names"], list(zip(names, node.value)))
        elif node.info.type.name == "VEC" and "class" not in attributes:
            uses = Counter(names)
            for k, value in enumerate(node.value):
                if len(names) and names[k] and uses[names[k]] == 1:
                    yield from self.tables(f"{name}${names[k]}" if name else names[k], value)
                else:
                    yield from self.tables(f"{name}[[{k + 1}]]", value)
        elif node.info.type.name in _VECTORS and len(self.vector(attributes.get("dim"))) == 2:
            rows, columns = (
                attributes["dimnames"].value if "dimnames" in attributes else (None, None)
            )
            if len(names := self.vector(columns)):
                cells = self.vector(node).reshape(len(names), -1)
                series = [pd.Series(c, name=n).infer_objects() for n, c in zip(names, cells)]
                yield name, TypedTable.of([*self.row_names(rows), *map(StoredColumn, series)])

    def table(self, row_names: Any, members: list[tuple[str, Any]]) -> TypedTable:
        columns = self.row_names(row_names)
        for name, node in members:
            attributes = self.pairs(node.attributes)
            # A list or a matrix has more than one value in a row. What scale() returns has one.
            if node.info.type.name in _VECTORS and all(self.vector(attributes.get("dim"))[1:] == 1):
                values = self.values(node, attributes).rename(name)
                columns.append(
                    StoredColumn(values, self.value_labels(attributes), self.conversion(attributes))
                )
        return TypedTable.of(columns)

    def value_labels(self, attributes: dict[str, Any]) -> dict[Any, str]:
        """As the package haven keeps those of SPSS and Stata."""
        if "labels" not in attributes:
            return {}
        texts = self.vector(self.pairs(attributes["labels"].attributes).get("names"))
        return dict(zip(self.vector(attributes["labels"]), texts))

    def conversion(self, attributes: dict[str, Any]) -> Conversion | None:
        classes = self.vector(attributes.get("class"))
        if "POSIXct" in classes:
            return on_the_clock(next(iter(self.vector(attributes.get("tzone"))), "") or "UTC")
        return counted_from(datetime(1970, 1, 1), days=1) if "Date" in classes else None

    def row_names(self, node: Any) -> list[StoredColumn]:
        """A first column without a name, as write.csv gives, unless the rows are just numbered."""
        named = node is not None and node.info.type.name == "STR"
        return [StoredColumn(pd.Series(self.vector(node), name=""))] if named else []

    def values(self, node: Any, attributes: dict[str, Any]) -> Series:
        values, classes = pd.Series(self.vector(node)), self.vector(attributes.get("class"))
        if "factor" in classes:
            return values.map(dict(enumerate(self.vector(attributes["levels"]), 1)))
        if "integer64" in classes:  # whose bits stand in a float
            whole = np.array(node.value, np.float64).view(np.int64)
            return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
        missing = values.isin(self.vector(attributes.get("na_values")))
        if "na_range" in attributes:
            missing |= values.between(*self.vector(attributes["na_range"]))
        return values.mask(missing) if missing.any() else values

    def vector(self, node: Any) -> Any:
        """A vector's values as an array, with None or nan for NA. No vector gives an empty one."""
        if node is None or node.info.type.name not in _VECTORS:
            return np.zeros(0, object)
        if node.info.type.name == "STR":
            return np.array(list(map(self.text, node.value)), object)
        if not np.ma.is_masked(node.value):
            return np.asarray(node.value)
        return np.array(node.value.tolist(), object if node.info.type.name == "LGL" else float)

    def pairs(self, node: Any) -> dict[str, Any]:
        """The members of a linked list, in which R keeps attributes and a workspace's objects."""
        members = {}
        while node is not None and node.info.type.name == "LIST":
            symbol = node.tag.referenced_object or node.tag
            members[str(self.text(symbol.value))], node = node.value
        return members

    def text(self, node: Any) -> str | None:
        from rdata.conversion import convert_char

        text = convert_char(node, default_encoding=self.encoding)
        return text.decode(errors="backslashreplace") if isinstance(text, bytes) else text
