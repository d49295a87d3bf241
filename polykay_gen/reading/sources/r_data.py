"""R's rds and RData files, through rdata, which parses them without R and so runs no code."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from polykay_gen.reading.sources.failures import check_expansion
from polykay_gen.reading.sources.typed_tables import Series, TypedTable

_VECTORS = ("LGL", "INT", "REAL", "STR")


def read(content: bytes) -> dict[str, TypedTable]:
    """Every data frame or matrix with column names, also those in a list."""
    from rdata import parser

    sequences = dict(parser.DEFAULT_ALTREP_MAP)
    for name in (b"compact_intseq", b"compact_realseq"):
        sequences[name] = _within_the_limit(sequences[name])
    parsed = parser.parse_data(content, altrep_constructor_dict=sequences)
    converter = _Converter(parsed.extra.encoding or "utf-8")
    is_workspace = content.startswith(b"RD")
    objects = converter.pairs(parsed.object) if is_workspace else {"": parsed.object}
    return dict(pair for name, own in objects.items() for pair in converter.tables(name, own))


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
        own = self.pairs(node.attributes)
        names = self.vector(own.get("names"))
        if "data.frame" in self.vector(own.get("class")):
            yield name, self.table(own["row.names"], list(zip(names, node.value)))
        elif node.info.type.name == "VEC" and "class" not in own:
            uses = Counter(names)
            for k, value in enumerate(node.value):
                if len(names) and names[k] and uses[names[k]] == 1:
                    yield from self.tables(f"{name}${names[k]}" if name else names[k], value)
                else:
                    yield from self.tables(f"{name}[[{k + 1}]]", value)
        elif node.info.type.name in _VECTORS and len(self.vector(own.get("dim"))) == 2:
            rows, columns = own["dimnames"].value if "dimnames" in own else (None, None)
            if len(names := self.vector(columns)):
                cells = self.vector(node).reshape(len(names), -1)
                series = [pd.Series(c, name=n).infer_objects() for n, c in zip(names, cells)]
                yield name, TypedTable([*self.row_names(rows), *series])

    def table(self, row_names: Any, members: list[tuple[str, Any]]) -> TypedTable:
        columns, value_labels = self.row_names(row_names), {}
        for name, node in members:
            own = self.pairs(node.attributes)
            # A list or a matrix has more than one value in a row. What scale() returns has one.
            if node.info.type.name in _VECTORS and all(self.vector(own.get("dim"))[1:] == 1):
                columns.append(self.column(node, own).rename(name))
            if "labels" in own:  # as the package haven keeps those of SPSS and Stata
                texts = self.vector(self.pairs(own["labels"].attributes).get("names"))
                value_labels[name] = dict(zip(self.vector(own["labels"]), texts))
        return TypedTable(columns, value_labels)

    def row_names(self, node: Any) -> list[Series]:
        """A first column without a name, as write.csv gives, unless the rows are just numbered."""
        named = node is not None and node.info.type.name == "STR"
        return [pd.Series(self.vector(node), name="")] if named else []

    def column(self, node: Any, own: dict[str, Any]) -> Series:
        values, classes = pd.Series(self.vector(node)), self.vector(own.get("class"))
        if "factor" in classes:
            return values.map(dict(enumerate(self.vector(own["levels"]), 1)))
        if "Date" in classes:
            return pd.to_datetime(values.astype(float), unit="D")
        if "POSIXct" in classes:
            zone = next(iter(self.vector(own.get("tzone"))), "") or "UTC"
            times = pd.to_datetime(values.astype(float), unit="s", utc=True)
            return times.dt.tz_convert(zone).dt.tz_localize(None)
        if "integer64" in classes:  # whose bits stand in a float
            whole = np.array(node.value, np.float64).view(np.int64)
            return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
        missing = values.isin(self.vector(own.get("na_values")))
        if "na_range" in own:
            missing |= values.between(*self.vector(own["na_range"]))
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
