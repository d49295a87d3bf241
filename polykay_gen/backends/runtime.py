"""The runtime: the ordinary source files in `templates/<language>/runtime/`, which modules hold.

C and R files are pasted whole. A Python file is pasted from the end of its imports, and the imports
of all the files are gathered at the top of the module. Relative imports are left out, because what
they name is in the same module.
"""

import ast
import re
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the templates inside the package; a checkout has them beside it.
TEMPLATES = _PACKAGE / "templates"
if not TEMPLATES.is_dir():
    TEMPLATES = _PACKAGE.parent / "templates"

_IMPORTS = "from __future__ import annotations; from typing import Any"
_HEAD = re.compile(r'""".*?"""\n(\n|(import|from) [^\n(]*(\([^)]*\))?\n)*', re.DOTALL)
"""A Python file's docstring and imports."""


class PythonRuntime(NamedTuple):
    imports: str
    code: str


def paste(language: str, *files: str) -> str:
    """The text of some runtime files, with a blank line between them and none at the end."""
    return "\n\n".join(_text(language, file).rstrip("\n") for file in files)


def python_runtime(*files: str) -> PythonRuntime:
    """The code of some Python files, and their imports merged with those that every module has.

    >>> print(python_runtime("arrays.py").imports)
    from __future__ import annotations
    <BLANKLINE>
    from typing import Any
    <BLANKLINE>
    import numpy as np
    """
    parts = list(map(_split, files))
    statements = [*ast.parse(_IMPORTS).body, *(s for imports, _ in parts for s in imports)]
    return PythonRuntime(_merged(statements), "\n\n\n".join(code for _, code in parts))


@cache
def _text(language: str, file: str) -> str:
    return (TEMPLATES / language / "runtime" / file).read_text(encoding="utf-8")


@cache
def _split(file: str) -> tuple[list[ast.stmt], str]:
    """A file's imports, and the code after them."""
    text = _text("python", file)
    head = _HEAD.match(text)
    assert head, "A runtime file starts with a docstring."
    return ast.parse(head[0]).body[1:], text[head.end() :].strip("\n")


def _merged(statements: Iterable[ast.stmt]) -> str:
    """Sorted as isort does: the standard library before NumPy, and `import` before `from`."""
    found: dict[tuple[int, bool, str], set[str]] = {}
    for statement in statements:
        if isinstance(statement, ast.Import):
            for alias in statement.names:
                found[_section(alias.name), False, ast.unparse(alias)] = set()
        elif isinstance(statement, ast.ImportFrom) and statement.module and not statement.level:
            place = _section(statement.module), True, statement.module
            found.setdefault(place, set()).update(map(ast.unparse, statement.names))
    groups: dict[int, list[str]] = {}
    for (section, _, module), names in sorted(found.items()):
        line = f"from {module} import {', '.join(sorted(names))}" if names else f"import {module}"
        groups.setdefault(section, []).append(line)
    return "\n\n".join(map("\n".join, groups.values()))


def _section(module: str) -> int:
    if module == "__future__":
        return 0
    return 1 if module.partition(".")[0] in sys.stdlib_module_names else 2
