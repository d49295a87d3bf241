"""Keep users' text as text in terminals, spreadsheets, source code and LaTeX."""

import re
import unicodedata
from collections.abc import Sequence

_LATEX_SPECIALS = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: "{" + character + "}" for character in "[]*-,'!?"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "×": r"\ensuremath{\times}",
    "µ": r"\ensuremath{\mu}",
    "°": r"\textdegree{}",
    **{
        unicodedata.lookup(f"GREEK {case} LETTER {name.replace('mbda', 'mda')}"): (
            rf"\ensuremath{{\{name}}}"
        )
        for case, names in [
            ("SMALL", "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"),
            ("SMALL", "pi rho sigma tau upsilon phi chi psi omega"),
            ("CAPITAL", "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"),
        ]
        for name in names.split()
    },
}
_IN_ASCII = str.maketrans(
    dict(zip("Σμκδσ×−·…", ["sum", "mu", "kappa", "delta", "sigma", "x", "-", "*", "..."]))
)
_NOT_IN_T1 = "×÷ĦħĸĿŀŉŦŧſ"


def printable(text: str) -> str:
    r"""Spell out control characters, which could drive a terminal or end a comment.

    >>> print(printable("a\x1b[2Jé"))
    a\x1b[2Jé
    """
    return "".join(c if c.isprintable() or _spaces_or_joins(c) else ascii(c)[1:-1] for c in text)


def _spaces_or_joins(character: str) -> bool:
    """Python calls these unprintable, but French, Japanese and Persian words hold them."""
    return unicodedata.category(character) == "Zs" or character in "\u200c\u200d"


def csv_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe leads."""
    risky = text.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"[+-][\d.]*", text)
    return "'" * risky + printable(text)


def latex_text(text: str) -> str:
    r"""Text-mode LaTeX for pdflatex with T1 fonts. What they lack appears as its code point.

    >>> print(latex_text("50% é_1 日"))
    50\% é\_1 U+65E5
    """

    def one(character: str) -> str:
        if character in _LATEX_SPECIALS:
            return _LATEX_SPECIALS[character]
        if " " <= character <= "~" or ("À" <= character <= "ž" and character not in _NOT_IN_T1):
            return character
        if unicodedata.category(character) == "Zs":
            return " "
        return f"U+{ord(character):04X}"

    return "".join(map(one, unicodedata.normalize("NFC", text)))


def docstring_text(text: str) -> str:
    """Text that is safe inside a triple-quoted Python string."""
    return printable(text).replace("\\", "\\\\").replace('"""', r"\"\"\"")


def c_comment(text: str) -> str:
    """Text that neither ends a C comment, opens another, nor forms a trigraph."""
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", printable(text))


def c_string(text: str) -> str:
    """A C string literal that holds the text as UTF-8."""
    if re.fullmatch("[0-9a-z/:]*", text):  # Keys, of which there may be half a million.
        return f'"{text}"'
    plain = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"
        for byte in text.encode()
    )
    return '"' + "".join(plain) + '"'


def c_initializer(value: object) -> str:
    """Nested sequences of numbers and text, in C's braces."""
    if isinstance(value, tuple | list):
        return "{" + ", ".join(map(c_initializer, value)) + "}"
    return c_string(value) if isinstance(value, str) else str(value)


def ascii_word(text: str) -> str:
    """The ASCII letters, digits and underscores of a name, accents removed. May be empty."""
    stripped = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"\W+", "_", stripped)


def ascii_text(text: str) -> str:
    r"""A comment in ASCII, for R, which stops reading at a character that the locale lacks.

    >>> print(ascii_text("Σ_a A₁[a]¹² κ₂(A) é"))
    sum_a A_1[a]^12 kappa_2(A) \xe9
    """
    for mark, digits in (("^", "⁰¹²³⁴⁵⁶⁷⁸⁹"), ("_", "₀₁₂₃₄₅₆₇₈₉")):
        text = re.sub(f"[{digits}]+", mark + r"\g<0>", text)
        text = text.translate(str.maketrans(digits, "0123456789"))
    return printable(text).translate(_IN_ASCII).encode("ascii", "backslashreplace").decode()


def identifiers(names: Sequence[str]) -> list[str]:
    """Distinct suffixes for symbols such as ``n_A``, valid in Python and for SymPy's parser.

    >>> identifiers(["Opérateur", "test day", "test_day"])
    ['Opérateur', 'test_day', 'test_day_3']
    """
    result: list[str] = []
    for number, name in enumerate(names, 1):
        plain = unicodedata.normalize("NFKC", name)
        word = "".join(c if f"_{c}".isidentifier() and c.isalnum() else "_" for c in plain)
        while word in result:
            word += f"_{number}"
        result.append(word)
    return result


def key_word(key: str, prefix: str = "") -> str:
    """A key as part of an identifier.

    >>> key_word("00/01:01", "k_")
    'k_00_01_01'
    """
    return prefix + key.replace("/", "_").replace(":", "_")


def r_string(text: str) -> str:
    r"""An R string literal in ASCII, which reads the same in every locale.

    >>> print(r_string('é"'))
    "\U{e9}\U{22}"
    """
    plain = (c if " " <= c <= "~" and c not in '"\\' else f"\\U{{{ord(c):x}}}" for c in text)
    return '"' + "".join(plain) + '"'
