"""Generate a module, compile its C, and call both."""

import ctypes
import os
import runpy
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import polykay_gen

COMPILE = [os.environ.get("CC", "cc"), "-std=c99", "-O3", "-shared", "-fPIC"]


class Compiled:
    def __init__(self, library: Path, keys: int) -> None:
        self._library, self._keys = ctypes.CDLL(str(library)), keys

    def polykays(self, y: np.ndarray) -> np.ndarray:
        out = np.empty(self._keys)
        self._call("polykays", y, np.array(y.shape, np.uintp), out)
        return out

    def batch(self, y: np.ndarray) -> np.ndarray:
        out = np.empty((len(y), self._keys))
        self._call("polykays_batch", y, len(y), np.array(y.shape[1:], np.uintp), out)
        return out

    def variance_components(self, y: np.ndarray, count: int) -> list[np.ndarray]:
        out = [np.empty(count), np.empty((count, count)), np.empty((count, count))]
        self._call("variance_components", y, np.array(y.shape, np.uintp), None, *out)
        return out

    def _call(self, function: str, *arguments: np.ndarray | int | None) -> None:
        addresses = (a.ctypes.data if isinstance(a, np.ndarray) else a for a in arguments)
        pointers = map(ctypes.c_void_p, addresses)  # A size_t is passed as a pointer is.
        if status := getattr(self._library, f"m_{function}")(*pointers):
            raise RuntimeError(f"{function} returned {status}")


def both(structure: str, degree: int, folder: Path) -> tuple[SimpleNamespace, Compiled]:
    script, _, source = polykay_gen.generate(
        structure, degree, formats=["python", "c"], out=folder, name="m"
    )
    subprocess.run([*COMPILE, source, "-o", folder / "m.so", "-lm"], check=True)
    python = SimpleNamespace(**runpy.run_path(str(script)))
    return python, Compiled(folder / "m.so", len(python.KEYS))
