"""Dwyer and Tracy's general formulas and pattern functions, in their notation, as text or LaTeX."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from polykay_gen.algebra.pattern_functions import Links, function_numerator
from polykay_gen.algebra.polynomials import Polynomial, Ratio, falling, ratio
from polykay_gen.backends.latex import symbolic_formulas
from polykay_gen.backends.rendering import render
from polykay_gen.language.papers.general import (
    ALL_PATTERNS_UP_TO,
    PowerOfMean,
    Term,
    check_column,
    check_row,
    general_coefficients,
    general_product,
    table_of_patterns,
    term_order,
)
from polykay_gen.language.papers.subscripts import Parts
from polykay_gen.language.papers.symbolic import SymbolicFormula
from polykay_gen.language.papers.symbolic_products import symbolic_patterns
from polykay_gen.language.printing.coefficients import Printer, columns, join_terms
from polykay_gen.language.printing.notation import array
from polykay_gen.lattice.partitions import integer_partitions
from polykay_gen.lattice.structure import ONE_FACTOR

_PART_INDICES = "ijkl"
# Products side by side in one table, by the weight of Q. Heavier ones have wider entries.
_COLUMNS = {5: 4, 6: 3, 7: 2, 8: 2}

_LEGEND = """\
P ⊕ 21 adds 2 and 1 to two different parts of P, in every way. A number after P
or after a comma is a new subscript. n^(r) = n (n - 1) ... (n - r + 1)."""
_SPLIT_LEGEND = """\
P_i|2 splits part i of P into two pieces, in C(P_i|2) ways, and ⊕ then adds the
numbers to the pieces in every order. Σ runs over the splits, and over ordered
choices of different parts."""
_BRACKET_LEGEND = "Each digit is one number. A number above 9 stands in brackets."
_SYMBOLIC_PATTERNS = """\
F(m) is the function of the pattern in which one part of P and one part of Q are
both split over the same m rows. In G(m, a), that pattern has further rows, a in
number, and each of them holds a whole part of P and a whole part of Q."""
_PATTERN_LEGEND = """\
A pattern has a column for P and one for Q. Part 1 of P is p1, and its pieces
are p11, p12, ... n^(r) = n (n - 1) ... (n - r + 1)."""
_OMITTED = (
    "Beyond four rows this table omits the patterns that are not reduced. In a reduced pattern, "
    "every row can be combined with some other row."
)
_TABLE_4 = (
    "For weight 4, the term that splits two parts has 3 times the coefficient in the last row of "
    "Dwyer and Tracy's Table 4. Their symbol also counts the three pairings of four units, while "
    "this sum runs only over ordered pairs of parts."
)


class _Table(NamedTuple):
    weight: int
    products: list[str]
    rows: list[tuple[str, list[str], str, str]]
    """A term, its entry under each product, the divisor of those entries, and its check."""
    multipliers: list[str]
    """The last row of the check. It is empty if the document lacks a Q of this weight."""


def as_text(
    all_q: Sequence[Parts | PowerOfMean], symbolic: Sequence[SymbolicFormula], patterns: int | None
) -> str:
    """`patterns` is the most rows of a listed pattern. With 0, only the symbolic rows are given."""
    sections = []
    if patterns:
        sections.append(_patterns_as_text(patterns))
    if patterns is not None:
        sections += [_SYMBOLIC_PATTERNS, symbolic_formulas.as_text(symbolic_patterns())]
    if all_q:
        sections.append(_formulas_as_text(all_q))
    if symbolic:
        sections.append(symbolic_formulas.as_text(symbolic))
    return "\n\n".join(sections)


def as_latex(
    all_q: Sequence[Parts | PowerOfMean],
    symbolic: Sequence[SymbolicFormula],
    patterns: int | None,
    command: str,
) -> str:
    """A document with the content of `as_text`, in which the Q of one weight share a table."""
    printer, polykays = Printer(ONE_FACTOR, "latex"), _polykays(all_q)
    tables = []
    for weight in sorted(set(map(sum, polykays))):
        alike = [q for q in polykays if sum(q) == weight]
        width, checked = _COLUMNS.get(weight, len(alike)), weight in _checked_weights(polykays)
        tables += [
            _table(printer, alike[i : i + width], checked) for i in range(0, len(alike), width)
        ]
    powers = {q.power: _power_as_latex(printer, q) for q in all_q if isinstance(q, PowerOfMean)}
    return render(
        "latex/general.tex.j2",
        command=command,
        patterns=_pattern_functions(printer, patterns or 0),
        abreast=2 if (patterns or 0) <= 6 else 1,
        omitted=_OMITTED if (patterns or 0) > ALL_PATTERNS_UP_TO else "",
        symbolic_patterns=patterns is not None and symbolic_formulas.as_latex(symbolic_patterns()),
        tables=tables,
        table_4=_TABLE_4 if _has_last_row_of_table_4(polykays) else "",
        powers=powers,
        brackets=_BRACKET_LEGEND if max(powers, default=0) > 9 else "",
        symbolic=symbolic and symbolic_formulas.as_latex(symbolic),
    )


def _formulas_as_text(all_q: Sequence[Parts | PowerOfMean]) -> str:
    printer, polykays = Printer(ONE_FACTOR, "text"), _polykays(all_q)

    def formula(title: str, coefficients: Mapping[str, Ratio]) -> str:
        terms = [printer.term(value, symbol) for symbol, value in coefficients.items()]
        return f"{title} =\n    " + join_terms(terms, "\n  ")

    blocks = []
    for q in all_q:
        name = printer.power("k1", q.power) if isinstance(q, PowerOfMean) else f"k({_digits(q)})"
        terms = {_term(term, latex=False): value for term, value in general_coefficients(q).items()}
        blocks.append(formula(f"k(P) {name}", terms))
    for w in _checked_weights(polykays):
        row = {f"k(P) k({_digits(q)})": _whole(check_row(q)) for q in integer_partitions(w)}
        column = {
            _term(term, latex=False): _whole(value) for term, value in check_column(w).items()
        }
        sides = (formula(f"n^{w} k(P) k1^{w}", terms) for terms in (row, column))
        blocks += [f"Check of weight {w}: these two sums are equal.", *sides]
    legend = [_LEGEND, *[_SPLIT_LEGEND] * any(sum(q) > 1 for q in polykays)]
    legend += [_BRACKET_LEGEND] * any(isinstance(q, PowerOfMean) and q.power > 9 for q in all_q)
    table_4 = [textwrap.fill(_TABLE_4, 80)] * _has_last_row_of_table_4(polykays)
    return "\n\n".join([*blocks, "\n".join(legend), *table_4])


def _patterns_as_text(most_rows: int) -> str:
    patterns = _pattern_functions(Printer(ONE_FACTOR, "text"), most_rows)
    rows = [("pattern", "pattern function"), *((f"\n{a}", f"\n{f}") for a, f in patterns)]
    omitted = [textwrap.fill(_OMITTED, 80)] if most_rows > ALL_PATTERNS_UP_TO else []
    return "\n".join([*columns(rows), "", _PATTERN_LEGEND, *omitted])


def _polykays(all_q: Sequence[Parts | PowerOfMean]) -> list[Parts]:
    return [q for q in all_q if not isinstance(q, PowerOfMean)]


def _checked_weights(all_q: Sequence[Parts]) -> list[int]:
    """The check adds up all the products of a weight, so it needs every Q of that weight."""
    weights = sorted(set(map(sum, all_q)) - {1})
    return [weight for weight in weights if set(integer_partitions(weight)) <= set(all_q)]


def _has_last_row_of_table_4(all_q: Sequence[Parts]) -> bool:
    return any(sum(q) == 4 for q in all_q)


def _whole(value: Polynomial) -> Ratio:
    return Ratio(value, value**0)


def _table(printer: Printer, all_q: Sequence[Parts], checked: bool) -> _Table:
    products, weight = [general_product(q) for q in all_q], sum(all_q[0])
    check = check_column(weight)
    rows = [
        (
            _term(term, latex=True),
            [printer.polynomial(terms[term]) if term in terms else "" for terms in products],
            ["1", "n", *[f"n^{{({term.rows})}}"] * term.rows][term.rows],
            printer.polynomial(check[term]) if term in check else "0",
        )
        for term in sorted({term for terms in products for term in terms}, key=term_order)
    ]
    multipliers = [printer.polynomial(check_row(q)) for q in all_q] if checked else []
    return _Table(weight, [f"k({_digits(q)})" for q in all_q], rows, multipliers)


def _power_as_latex(printer: Printer, q: PowerOfMean) -> list[str]:
    """The terms, which are all positive."""
    terms = general_coefficients(q).items()
    return [printer.term(value, _term(term, latex=True)).text for term, value in terms]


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
    return "".join(str(part) if part < 10 else f"({part})" for part in parts)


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
