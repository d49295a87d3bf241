"""A random study in a random mix of layouts gives its readings, or an error with the cause."""

import random
from itertools import groupby, product
from statistics import mean

import pytest
from saved_tables import WORKBOOKS, delimited, frame, readings

from polykay_gen import InputError
from polykay_gen.reading.table import ReadOptions, read_table

ACROSS = [(), (), ("trial",), ("operator",), ("part",), ("operator", "trial")]
TEXTS = {
    "commas": {},
    "semicolons": {"delimiter": ";", "mark": ",", "encoding": "cp1252"},
    "tabs": {"delimiter": "\t", "encoding": "utf-16"},
}
STATISTICS = {
    "Average": lambda values: round(mean(values), 3),
    "Range": lambda values: round(max(values) - min(values), 2),
    "TOTAL:": lambda values: round(sum(values), 2),
}


class Study:
    """`head` and `body` are rows of cells. `causes` has what an error must name, if one is due."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.kind = rng.choice([*TEXTS, *TEXTS, *WORKBOOKS, "pandas", "polars", "arrow"])
        self.framed = self.kind not in (*TEXTS, *WORKBOOKS)
        self.across = rng.choice(ACROSS[:-1] if self.framed else ACROSS)
        self.levels = {
            "operator": rng.choice([["A", "B", "C"], ["Zoë", "Max"], ["op 1", "op 2", "op 3"]]),
            "part": rng.choice([[1, 2, 3, 4], ["P1", "P2", "P3", "P4", "P5"]]),
            "trial": rng.choice([[1, 2], [1, 2, 3], ["t1", "t2", "t3"]]),
        }
        self.down = [name for name in self.levels if name not in self.across]
        self.values = {
            key: rng.randrange(1001, 9999) / 100 for key in product(*self.levels.values())
        }
        if rng.random() < 0.3:
            self.values[rng.choice(list(self.values))] = ""
        self.options = {"wide": self.across} if self.across else {}
        self.causes, self.merged, self.columns = [], [], list(self.keys(self.across))
        self.body = [
            [*row, *(self.value(row, column) for column in self.columns)]
            for row in self.keys(self.down)
        ]
        names = [column[-1] if column else "mm" for column in self.columns]
        self.head = [[*self.down, *names]]
        if len(self.across) == 2:
            upper = [c[0] if c[1] == self.columns[0][1] or seed % 2 else "" for c in self.columns]
            self.head.insert(0, [*[""] * len(self.down), *upper])
        self.readings = slice(len(self.down), len(self.down) + len(self.columns))
        steps = [self.summary_rows, self.summary_column, self.other_columns, self.units]
        for step in [*steps, self.labels_once, self.repeated_header, self.title]:
            if rng.random() < 0.35:
                step()
        if rng.random() < 0.3 and not self.causes:
            self.fault()

    def keys(self, names):
        return product(*(self.levels[name] for name in names))

    def value(self, row, column):
        labels = dict(zip([*self.down, *self.across], [*row, *column]))
        return self.values[tuple(labels[name] for name in self.levels)]

    def summary_rows(self):
        words, body = self.random.sample(list(STATISTICS), self.random.randint(1, 2)), []
        for outer, group in groupby(self.body, lambda row: row[: len(self.down) - 1]):
            body += (rows := list(group))
            columns = [
                [v for v in own if v != ""] for own in zip(*(r[self.readings] for r in rows))
            ]
            body += [[*outer, word, *map(STATISTICS[word], columns)] for word in words]
        self.body = body
        if self.random.random() < 0.3:
            self.options["where"] = [f"{self.down[-1]}!={word}" for word in words]

    def add_column(self, name, cells):
        for row, cell in zip(self.head + self.body, [*[""] * (len(self.head) - 1), name, *cells]):
            row.append(cell)

    def summary_column(self):
        if self.across:
            word = self.random.choice(list(STATISTICS))
            rows = [[v for v in row[self.readings] if v != ""] for row in self.body]
            self.add_column(word, map(STATISTICS[word], rows))

    def other_columns(self):
        self.add_column("No.", range(1, len(self.body) + 1))
        self.add_column(
            "remarks", [self.random.choice(["", 'a 3" nut', "ok, redone"]) for _ in self.body]
        )

    def units(self):
        if self.random.random() < 0.5:
            row = [""] * len(self.body[0])
            row[self.readings] = [self.random.choice(["mm", "[mm]"])] * len(self.columns)
            self.body.insert(0, row)
        else:
            for row in self.body:
                row[self.readings] = ["" if v == "" else f"{v:.4f} mm" for v in row[self.readings]]

    def labels_once(self):
        if len(self.down) < 2:
            return
        ways = ["", '"', *["merged"] * 2 * (self.kind in WORKBOOKS)]
        way, first = self.random.choice(ways), len(self.head)
        for label, group in groupby(self.body, lambda row: row[0]):
            rows = list(group)
            for row in rows[1:]:
                row[0] = "" if way == "merged" else way
            if way == "merged" and label:
                self.merged.append((first, first + len(rows) - 1, 0, 0))
            first += len(rows)
        if way != "merged":
            self.options["fill_down"] = True

    def repeated_header(self):
        if not self.merged:
            at = self.random.randrange(2, len(self.body))
            self.body[at:at] = [list(row) for row in self.head]

    def title(self):
        if not self.framed:
            self.head[:0] = [["Gauge study of one part"], ["Part", "bracket"], []]
            self.merged = [(top + 3, bottom + 3, *rest) for top, bottom, *rest in self.merged]

    def fault(self):
        cell = self.random.choice(["12.5 in", "lost", "#REF!", None, None])
        if cell is None and self.options.pop("fill_down", None):
            self.causes = ["--fill-down"]
        elif cell is None and self.across and "where" not in self.options:
            del self.options["wide"]
            self.causes = ["--wide"]
        elif cell and not (cell == "#REF!" and self.kind == "xls"):
            rows = [
                row for row in self.body if row[len(self.down) - 1] in self.levels[self.down[-1]]
            ]
            rows[-1][self.readings.start] = cell
            self.causes = [cell]

    def saved(self, folder):
        path, rows = folder / f"study.{self.kind}", self.head + self.body
        if self.framed:
            return frame(self.kind, list(map(str, self.head[0])), self.body)
        if self.kind in TEXTS:
            return delimited(path, rows, **TEXTS[self.kind])
        return WORKBOOKS[self.kind](path, rows, self.merged)


def check(seed, folder):
    study = Study(seed)
    arguments = study.saved(folder), ["part", "operator"], ["mm"], ReadOptions(**study.options)
    if study.causes:
        with pytest.raises(InputError) as error:
            read_table(*arguments)
        assert all(cause in str(error.value) for cause in study.causes)
    else:
        clean = [(str(p), o, v) for (o, p, _), v in study.values.items() if v != ""]
        table = read_table(*arguments)
        assert readings(table) == sorted(clean)
        assert table.missing == len(study.values) - len(clean)


@pytest.mark.parametrize("seed", range(300))
def test_a_mix_of_layouts(seed, tmp_path):
    check(seed, tmp_path)
