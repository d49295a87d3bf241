"""Generate, compile and call a C module."""

import ctypes
import tempfile
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np
from support import STRICT_C, tool

import polykay_gen
from polykay_gen.backends.building import build_library

FOLDER = tempfile.TemporaryDirectory()


class CModule:
    """The functions of a module's header, beside the same module in Python."""

    def __init__(self, source, python, *flags):
        tool("cc")
        files = {path.name: path.read_text("utf-8") for path in (source, source.with_suffix(".h"))}
        self._library, self.python = build_library(files, [*STRICT_C, *flags]), python

    def status(self, function, *arguments):
        """Call m_<function>. Tuples are levels, text is a key, and other sequences are doubles."""
        held = [
            np.array(a, np.uintp) if isinstance(a, tuple) else
            np.ascontiguousarray(a, float) if isinstance(a, list | np.ndarray) else a
            for a in arguments
        ]  # fmt: skip
        passed = [
            ctypes.c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else
            a.encode() if isinstance(a, str) else
            ctypes.c_size_t(a) if isinstance(a, int) else a
            for a in held
        ]  # fmt: skip
        return getattr(self._library, f"m_{function}")(*passed)

    def result(self, function, shape, *arguments):
        out = np.full(shape, -123.0)
        assert self.status(function, *arguments, out) == 0
        return out

    def levels(self, y):
        return y.shape[-len(self.python.FACTORS) :]

    def polykays(self, y):
        keys = self.python.KEYS
        return dict(zip(keys, self.result("polykays", len(keys), y, self.levels(y))))

    def key(self, spelling):
        index = ctypes.c_size_t()
        found = self.status("key_index", spelling, ctypes.byref(index)) == 0
        return self.python.KEYS[index.value] if found else None

    def variance_components(self, y, count, population=None):
        out = np.zeros(count), np.zeros((count, count)), np.zeros((count, count))
        sizes = None if population is None else list(population)
        assert self.status("variance_components", y, self.levels(y), sizes, *out) == 0
        return out


def imported(path):
    module = ModuleType(path.stem)
    exec(compile(path.read_text(encoding="utf-8"), path.name, "exec"), vars(module))
    return module


def build(structure, degree, **options):
    folder = Path(tempfile.mkdtemp(dir=FOLDER.name))
    python, _, c = polykay_gen.generate(
        structure, degree, formats=["python", "c"], out=folder, name="m", **options
    )
    # Tables run slowly unless optimised, and formulas compile slowly if they are.
    return CModule(c, imported(python), "-O1" if "define ROWS" in c.read_text("utf-8") else "-O0")


compiled = cache(build)
