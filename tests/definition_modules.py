"""Generate a module of definitions in every language, and call it the same way in each."""

import ctypes
import json
import runpy

import numpy as np
from support import STRICT_C, call, tool

from polykay_gen import generate
from polykay_gen.language.setting import make_setting

LANGUAGES = ["python", "c", "r"]


class Modules:
    def __init__(self, folder, structure, define, **options):
        generate(structure, define=define, formats=LANGUAGES, out=folder, name="m", **options)
        self.folder, self.names = folder, list(define)
        self.setting = make_setting(structure, options.get("data", ()))
        self.python = runpy.run_path(str(folder / "m.py"))
        self._library = None

    def estimates(self, language, *arrays, **sizes):
        if language == "python":
            return {
                name: float(v) for name, v in self.python["estimates"](*arrays, **sizes).items()
            }
        if language == "r":
            return dict(zip(self.names, self.in_r("estimates", *arrays, **sizes)))
        status, out = self.in_c("estimates", *arrays, **sizes)
        assert status == 0
        return dict(zip(self.names, out))

    def in_c(self, function, *arrays, **sizes):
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
        out = np.full(len(self.names), np.nan)
        given = [*arrays, levels, *[population.astype(float)] * bool(sizes), out]
        status = self._library[f"m_{function}"](*(ctypes.c_void_p(y.ctypes.data) for y in given))
        return status, out.tolist()

    def r_call(self, function, *arrays, **sizes):
        def vector(values):
            return f"c({', '.join(map(repr, values))})"

        values = [f"array({vector(y.ravel('F').tolist())}, {vector(y.shape)})" for y in arrays]
        arguments = ", ".join([*values, *(f"{name} = {size}" for name, size in sizes.items())])
        return f"m_{function}({arguments})"

    def run_r(self, *lines):
        (self.folder / "main.R").write_text("\n".join(['source("m.R")', *lines, ""]))
        return call(tool("Rscript"), "--vanilla", "main.R", cwd=self.folder)

    def in_r(self, function, *arrays, **sizes):
        text = self.run_r(
            f'cat(sprintf("%.17g", {self.r_call(function, *arrays, **sizes)}), sep = ",")'
        )
        return json.loads(f"[{text}]")
