"""Generate a module of definitions in every language, and call it the same way in each."""

import ctypes
import runpy

import numpy as np
import pytest
from support import STRICT_C, call, tool

from polykay_gen import generate
from polykay_gen.language.setting import make_setting

LANGUAGES = ["python", "c", "r"]


def trace_of_power(power):
    letters = "abcdef"[:power]
    ring = (f"Cov_i(y[i,{a}], y[i,{b}])" for a, b in zip(letters, letters[1:] + "a"))
    return f"n_B^{power} * E_{letters}({' * '.join(ring)})"


class Modules:
    def __init__(self, folder, structure, define, **options):
        generate(structure, define=define, formats=LANGUAGES, out=folder, name="m", **options)
        self.folder, self.names = folder, [name for name in define if "[" not in name]
        self.every = [name.partition("[")[0] for name in define]
        self.setting = make_setting(structure, options.get("data", ()))
        self.python = runpy.run_path(str(folder / "m.py"))
        self._library = None

    def estimates(self, language, *arrays, **sizes):
        if language == "python":
            values = self.python["estimates"](*arrays, **sizes)
            return {name: float(value) for name, value in values.items()}
        if language == "r":
            return dict(zip(self.names, self.in_r("estimates", *arrays, **sizes)))
        status, out = self.in_c("estimates", *arrays, **sizes)
        assert status == 0
        return dict(zip(self.names, out))

    def agreed(self, *arrays, rel=1e-11, floor=0.0, **sizes):
        """Each definition's value from its own function, once all three languages agree on it."""
        values = {name: np.asarray(self.python[name](*arrays, **sizes)) for name in self.every}
        calls = (self.r_call(name, *arrays, **sizes) for name in self.every)
        in_r = iter(self._numbers(f"c({', '.join(f'aperm(as.array({c}))' for c in calls)})"))
        for name, value in values.items():
            status, in_c = self.in_c(name, *arrays, results=value.size, **sizes)
            expected = pytest.approx(value.ravel().tolist(), rel=rel, abs=floor, nan_ok=True)
            assert (status, in_c) == (0, expected), name
            assert [next(in_r) for _ in range(value.size)] == expected, name
        return values

    def in_c(self, function, *arrays, results=None, **sizes):
        if self._library is None:
            flags = [*STRICT_C, "-O1", "-shared", "-fPIC"]
            call(tool("gcc"), *flags, "m.c", "-o", "m.so", "-lm", cwd=self.folder)
            self._library = ctypes.CDLL(str(self.folder / "m.so"))
        arrays = [np.ascontiguousarray(y, float) for y in arrays]
        counts = {
            k: n for y, a in zip(arrays, self.setting.arrays) for k, n in zip(a.factors, y.shape)
        }
        levels = np.array([counts[k] for k in sorted(counts)], np.uintp)
        population = np.array([sizes.get(f"N_{f}", np.inf) for f in self.setting.structure.names])
        out = np.full(results or len(self.names), np.nan)
        given = [*arrays, levels, *[population.astype(float)] * bool(sizes), out]
        status = self._library[f"m_{function}"](*(ctypes.c_void_p(y.ctypes.data) for y in given))
        return status, out.tolist()

    def r_call(self, function, *arrays, **sizes):
        def vector(values):
            return f"c({', '.join(map(repr, values))})".replace("nan", "NA")

        values = [f"array({vector(y.ravel('F').tolist())}, {vector(y.shape)})" for y in arrays]
        arguments = ", ".join([*values, *(f"{name} = {size}" for name, size in sizes.items())])
        return f"m_{function}({arguments})"

    def run_r(self, *lines):
        (self.folder / "main.R").write_text("\n".join(['source("m.R")', *lines, ""]))
        return call(tool("Rscript"), "--vanilla", "main.R", cwd=self.folder)

    def r_error(self, code):
        return self.run_r(f"cat(try({code}, silent = TRUE))")

    def in_r(self, function, *arrays, **sizes):
        return self._numbers(self.r_call(function, *arrays, **sizes))

    def _numbers(self, code):
        text = self.run_r(f'cat(sprintf("%.17g", suppressWarnings({code})), sep = ",")')
        return [float(word.replace("NA", "nan")) for word in text.split(",")]
