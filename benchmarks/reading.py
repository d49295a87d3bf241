"""Reading a million values, beside pandas.read_csv of the same file: python benchmarks/reading.py

pandas only splits and converts. The reader also finds the header, keeps labels as text, keeps the
digits that values share, and looks for rows that are not readings. The last column is the
reader's time for the same table in Parquet. All times are processor time, the least of three runs.
"""

import csv
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from estimate import simulated
from measure import least_times, print_table

from polykay_gen.reading.table import ReadOptions, read_table


def timings(path: Path) -> Iterator[list[str]]:
    random = np.random.default_rng(0)
    long = simulated("A x B", (4000, 50, 5)).sort_index()
    rows = len(long)
    trials = long.assign(trial=np.arange(rows) % 5 + 1)
    others = trials.assign(
        serial=np.char.add("N", np.arange(rows).astype(str)),
        remark=random.choice(["ok", "", "checked twice"], rows),
        y=long.y.where(random.random(rows) > 0.01),
    )
    wide = trials.pivot(index=["A", "B"], columns="trial", values="y").reset_index()
    once = long.assign(A=long.A.mask(long.A.duplicated()))
    for name, frame, saving, options in [
        ("three columns", long, {}, {}),
        ("decimal commas", long, {"sep": ";", "decimal": ","}, {}),
        ("three more columns, 1% missing", others, {}, {}),
        ("the same, with quotes", others, {"quoting": csv.QUOTE_NONNUMERIC}, {}),
        ("labels given once", once, {}, {"fill_down": True}),
        ("five trials across", wide, {}, {"wide": "trial"}),
    ]:
        frame.to_csv(path, index=False, **saving)
        parquet = path.with_suffix(".parquet")
        frame.rename(columns=str).to_parquet(parquet, index=False)
        ours, floor, typed = least_times(
            partial(read_table, path, ["A", "B"], ["y"], ReadOptions(**options)),
            partial(pd.read_csv, path, **saving),
            partial(read_table, parquet, ["A", "B"], ["y"], ReadOptions(**options)),
            repeats=3,
            clock=time.process_time,
        )
        yield [name, f"{ours:.2f} s", f"{floor:.2f} s", f"{ours / floor:.1f}", f"{typed:.2f} s"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        header = ["table", "reader, CSV", "read_csv", "ratio", "reader, Parquet"]
        print_table(header, timings(Path(folder, "table.csv")))
