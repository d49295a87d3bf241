"""Dwyer and Tracy's general formulas and pattern functions, in their notation, as text or LaTeX."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from polykay_gen.algebra.pattern_functions import Links, function_numerator
from polykay_gen.algebra.polynomials import falling, ratio
from polykay_gen.backends.rendering import render
from polykay_gen.language.papers.general import (
    ALL_PATTERNS_UP_TO,
    Parts,
    Term,
    general_product,
    table_of_patterns,
    term_order,
)
from polykay_gen.language.printing.coefficients import Printer, Signed, columns, join_terms
from polykay_gen.language.printing.notation import array
from polykay_gen.lattice.structure import ONE_FACTOR

_PART_INDICES = "ijkl"
# Products side by side in one table, by the weight of Q. Heavier ones have wider entries.
_COLUMNS = {5: 4, 6: 3, 7: 2, 8: 2}

_LEGEND = """\
P ⊕ 21 adds 2 and 1 to two different parts of P, in every way. A number after P
or after a comma is a new subscript. P_i|2 splits part i in two, in C(P_i|2)
ways, and ⊕ then adds in every order. Σ runs over the splits, and over ordered
choices of different parts. n^(r) = n (n - 1) ... (n - r + 1)."""
_PATTERN_LEGEND = """\
A pattern has a column for P and one for Q. Part 1 of P is p1, and its pieces
are p11, p12, ... n^(r) = n (n - 1) ... (n - r + 1)."""
_OMITTED = (
    "Beyond four rows this table omits patterns that are not reduced: any with a row that can be "
    "combined with no other is left out."
)
_TABLE_4 = (
    "For weight 4, the term that splits two parts has 3 times the coefficient in the last row of "
    "Dwyer and Tracy's Table 4. Their symbol also counts the three pairings of four units, while "
    "this sum runs only over ordered pairs of parts."
)


class _Table(NamedTuple):
    products: list[str]
    rows: list[tuple[str, list[str], str]]
    """A term, its entry under each product, and the divisor of those entries."""


def formulas_as_text(all_q: Sequence[Parts]) -> str:
    printer, blocks = Printer(ONE_FACTOR, "text"), []
    for q in all_q:
        terms: list[Signed] = [
            printer.term(ratio(numerator, falling(1, 0, term.rows)), _term(term, latex=False))
            for term, numerator in general_product(q).items()
        ]
        blocks.append(f"k(P) k({_digits(q)}) =\n    " + join_terms(terms, "\n  "))
    table_4 = [textwrap.fill(_TABLE_4, 80)] * _has_last_row_of_table_4(all_q)
    return "\n\n".join([*blocks, _LEGEND, *table_4])


def patterns_as_text(most_rows: int) -> str:
    patterns = _pattern_functions(Printer(ONE_FACTOR, "text"), most_rows)
    rows = [("pattern", "pattern function"), *((f"\n{a}", f"\n{f}") for a, f in patterns)]
    omitted = [textwrap.fill(_OMITTED, 80)] * (most_rows > ALL_PATTERNS_UP_TO)
    return "\n".join([*columns(rows), "", _PATTERN_LEGEND, *omitted])


def as_latex(all_q: Sequence[Parts], most_rows: int, command: str) -> str:
    """A document of the pattern functions up to `most_rows` rows, and a table for each weight."""
    printer = Printer(ONE_FACTOR, "latex")
    tables = []
    for weight in sorted(set(map(sum, all_q))):
        own = [q for q in all_q if sum(q) == weight]
        width = _COLUMNS.get(weight, len(own))
        tables += [(weight, _table(printer, own[i : i + width])) for i in range(0, len(own), width)]
    return render(
        "latex/general.tex.j2",
        command=command,
        patterns=_pattern_functions(printer, most_rows),
        abreast=2 if most_rows <= 6 else 1,
        omitted=_OMITTED if most_rows > ALL_PATTERNS_UP_TO else "",
        tables=tables,
        table_4=_TABLE_4 if _has_last_row_of_table_4(all_q) else "",
    )


def _has_last_row_of_table_4(all_q: Sequence[Parts]) -> bool:
    return any(sum(q) == 4 for q in all_q)


def _table(printer: Printer, all_q: Sequence[Parts]) -> _Table:
    products = [general_product(q) for q in all_q]
    rows = [
        (
            _term(term, latex=True),
            [printer.polynomial(terms[term]) if term in terms else "" for terms in products],
            ["1", "n", *[f"n^{{({term.rows})}}"] * term.rows][term.rows],
        )
        for term in sorted({term for terms in products for term in terms}, key=term_order)
    ]
    return _Table([f"k({_digits(q)})" for q in all_q], rows)


def _term(term: Term, latex: bool) -> str:
    plus, colon, sigma = (r" \oplus ", " : ", r"\sum ") if latex else (" ⊕ ", " : ", "Σ ")
    subscript = "P"
    if term.added:
        subscript += plus + _digits(term.added) + (", " if term.appended else "")
    subscript += _digits(term.appended)
    splits = [f"P_{index}|{len(group)}" for index, group in zip(_PART_INDICES, term.spread)]
    for split, group in zip(splits, term.spread):
        subscript += colon + split + plus + _digits(group)
    counts = "".join(f"C({split})" + (r"\,\allowbreak " if latex else " ") for split in splits)
    return f"{sigma if splits else ''}{counts}k({subscript})"


def _digits(parts: Parts) -> str:
    return "".join(map(str, parts))


def _pattern_functions(printer: Printer, most_rows: int) -> list[tuple[str, str]]:
    return [
        (
            array(printer, _two_columns(printer, links)),
            printer.coefficient(ratio(function_numerator(links, 1, 0, rows), falling(1, 0, rows))),
        )
        for rows in range(1, most_rows + 1)
        for links in table_of_patterns(rows)
    ]


def _two_columns(printer: Printer, links: Links) -> list[tuple[str, ...]]:
    """A part that fills one row is p_i. One that is split has the pieces p_i1, p_i2, …"""
    sides = []
    for letter, parts in zip("pq", zip(*(link for link, count in links for _ in range(count)))):
        subscripts = (
            f"{part + 1}{parts[: row + 1].count(part) if parts.count(part) > 1 else ''}"
            for row, part in enumerate(parts)
        )
        sides.append([f"{letter}_{{{s}}}" if printer.latex else letter + s for s in subscripts])
    return list(zip(*sides))
