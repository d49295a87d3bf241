"""Compile C source text to a shared library, and keep the library in the user's cache."""

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from polykay_gen.errors import InputError
from polykay_gen.escaping import printable

_COMPILERS = ("cc", "gcc", "clang")
_SHARED = ["-shared"] if os.name == "nt" else ["-shared", "-fPIC"]
# These follow the flags in CC, so that a C++ compiler or hidden symbols leave the names as in C.
_CALLABLE = ["-fvisibility=default", "-x", "c"]
_SUFFIX = ".dll" if os.name == "nt" else ".so"
_REMEDY = "Install GCC or Clang, or name a compiler in the variable CC, or leave out compiled=True."
_MAX_MESSAGE = 2_000


def build_library(files: Mapping[str, str], flags: Sequence[str] = ("-O3",)) -> ctypes.CDLL:
    """Compile some sources and headers, given by file name, unless the cache has their library.

    A library is built in a folder of its own and then renamed into the cache. So processes that
    start at once each build it, and none ever sees half of a file.
    """
    command = [*find_compiler(), "-std=c99", *flags, *_SHARED, *_CALLABLE]
    compiler = Path(command[0]).stat()
    identity = command, compiler.st_size, compiler.st_mtime_ns, platform.machine(), dict(files)
    request, cache = _digest(ascii(identity).encode()), _cache_folder().absolute()
    with suppress(OSError):  # The cache cannot be read.
        for cached in cache.glob(f"{request}-*{_SUFFIX}"):
            if cached.name == _cached_name(request, cached):
                return ctypes.CDLL(str(cached))
    name = request + _SUFFIX
    with suppress(OSError):  # The cache cannot be written.
        cache.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            built = _compile(command, files, Path(folder, name))
            cached = built.replace(cache / _cached_name(request, built))
        return ctypes.CDLL(str(cached))
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            return ctypes.CDLL(str(_compile(command, files, Path(folder, name))))
    except OSError as error:
        raise InputError(f"The C could not be built or loaded: {error}. {_REMEDY}") from error


def find_compiler() -> list[str]:
    """The command in the variable CC, or else the first usual compiler that is installed."""
    chosen = os.environ.get("CC", "").strip()
    try:
        commands = [_words(chosen)] if chosen else []
    except ValueError as error:
        raise InputError(f"The variable CC cannot be read: {error}. {_REMEDY}") from error
    for program, *arguments in commands or [[name] for name in _COMPILERS]:
        if path := shutil.which(os.path.expanduser(program)):
            return [os.path.abspath(path), *arguments]
    tried = f"CC is {printable(chosen)}" if chosen else f"tried {', '.join(_COMPILERS)}"
    raise InputError(f"compiled=True needs a C compiler, and none was found ({tried}). {_REMEDY}")


def _words(command: str) -> list[str]:
    """A path with spaces may have lost its quotes to the shell that set the variable."""
    if shutil.which(os.path.expanduser(command)):
        return [command]
    if os.name == "nt":  # There a backslash is no escape, and so shlex keeps the quotes.
        return [word.strip('"') for word in shlex.split(command, posix=False)]
    return shlex.split(command)


def _cached_name(request: str, library: Path) -> str:
    """The name has a digest of the content, because to load a damaged library kills the process."""
    return f"{request}-{_digest(library.read_bytes())}{_SUFFIX}"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _cache_folder() -> Path:
    import platformdirs

    if chosen := os.environ.get("POLYKAY_GEN_CACHE"):
        return Path(os.path.expanduser(chosen))
    return platformdirs.user_cache_path("polykay-gen", appauthor=False)


def _compile(command: Sequence[str], files: Mapping[str, str], library: Path) -> Path:
    for name, text in files.items():
        library.with_name(name).write_text(text, encoding="utf-8")
    sources = [name for name in files if name.endswith(".c")]
    done = subprocess.run(
        [*command, *sources, "-o", library.name, "-lm"],
        cwd=library.parent,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        errors="replace",
    )
    if done.returncode or not library.exists():
        message = "\n".join(map(printable, done.stderr[:_MAX_MESSAGE].splitlines()))
        raise InputError(f"{command[0]} could not compile the C. {_REMEDY}\n{message}".strip())
    with library.open("rb+") as file:
        os.fsync(file.fileno())  # Otherwise a crash could leave a short file in the cache.
    return library
