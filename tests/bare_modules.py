"""Generate a bare module in each language, and call it as Python's full module is called."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from c_module import FOLDER, CModule, imported
from support import call, tool

import polykay_gen

LANGUAGES = ["python", "c", "r"]


class Bare:
    def __init__(self, structure, degree, **options):
        self.folder = Path(tempfile.mkdtemp(dir=FOLDER.name))
        polykay_gen.generate(
            structure, degree, formats=LANGUAGES, out=self.folder, name="m", bare=True, **options
        )
        self.python, self._c = imported(self.folder / "m.py"), None

    @property
    def c(self):
        self._c = self._c or CModule(self.folder / "m.c", self.python)
        return self._c

    def polykays(self, language, *y):
        keys = self.python.KEYS
        if language == "python":
            return self.python.polykays(*y)
        if language == "c":
            return dict(zip(keys, self.c.result("polykays", len(keys), list(y), y[0].shape)))
        expected = ", ".join(f'"{key}"' for key in keys).replace(", ", ",\n")
        return dict(zip(keys, self.in_r(f"m_polykays(%s)[c({expected})]", *y)))

    def components(self, language, count, *y):
        """The estimates, and their covariance matrix."""
        if language == "python":
            return self.python.variance_components(*y)[1:]
        if language == "c":
            out = np.zeros(count), np.zeros((count, count))
            assert self.c.status("variance_components", list(y), y[0].shape, *out) == 0
            return out
        values = self.in_r("with(m_variance_components(%s), c(estimates, covariance))", *y)
        return values[:count], values[count:].reshape(count, count)

    def in_r(self, expression, *y):
        """The numbers that an expression gives, with the arrays in place of %s."""
        for r, array in enumerate(y):
            np.asarray(array, float).T.tofile(self.folder / f"y{r}")
        arrays = (
            f'array(readBin("y{r}", "double", {a.size}), c({", ".join(map(str, a.shape))}))'
            for r, a in enumerate(y)
        )
        values = expression % ", ".join(arrays) if y else expression
        script = f'options(warn = 2)\nsource("m.R")\nwriteBin(as.double({values}), "out")\n'
        (self.folder / "run.R").write_text(script)
        call(tool("Rscript"), "--vanilla", "--default-packages=base", "run.R", cwd=self.folder)
        return np.fromfile(self.folder / "out")


bare = cache(Bare)
