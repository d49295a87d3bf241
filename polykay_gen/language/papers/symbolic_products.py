"""Dwyer and Tracy's formulas that hold a letter: in a subscript, a power or a number of rows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from polykay_gen.algebra.pattern_functions import function_numerator
from polykay_gen.algebra.polynomials import Polynomial, lcm, ratio
from polykay_gen.language.formula import Title
from polykay_gen.language.papers.general import PowerOfMean, general_coefficients
from polykay_gen.language.papers.subscripts import (
    Linear,
    Parts,
    Repeated,
    Subscripts,
    collected,
    letter,
    letters_of,
    of_parts,
)
from polykay_gen.language.papers.symbolic import (
    Coefficient,
    Factor,
    FunctionOfRows,
    Polykay,
    PolykayOfRowSums,
    RaisedPolykays,
    SumOverPartitions,
    SumOverRange,
    SumOverSplits,
    SymbolicFormula,
    Term,
    ordered_splits,
)
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.lattice.structure import ONE_FACTOR

_N, _ONE, _TWO = letter("n"), Linear(constant=1), Linear(constant=2)
_PIECE_LETTERS = "abcdefghijlmtuvwxyz"
_INDEX_LETTERS = "jumtvwxyz"


class _Placement(NamedTuple):
    """What P becomes when some of its parts have received numbers from Q."""

    untouched: Subscripts
    """The entries of P, in order, each with the number of parts that received nothing."""
    raised: tuple[Linear, ...] = ()
    splits: tuple[tuple[Linear, Parts], ...] = ()
    """Parts that are letters, each with the group of numbers that is spread over its pieces."""


def product_for(p: Subscripts, q: Parts | PowerOfMean) -> SymbolicFormula:
    """The general formula at a P that may hold letters: (5.1), (5.5), (5.6), (5.8), (5.9).

    Each group of numbers in a general term goes to a part of its own. If j of the s equal parts
    of r^s are chosen, the term gets the factor s^(j). Splitting a part that is a letter becomes
    a sum over its pieces.
    """
    general = general_coefficients(q)
    common = lcm(value.denominator for value in general.values())
    letters = _free_letters(_PIECE_LETTERS, letters_of(p))
    numerators: dict[tuple[Polykay, tuple[SumOverSplits, ...]], Counter[tuple[Factor, ...]]] = {}
    for term, value in general.items():
        scaled: Polynomial = value.numerator * (common / value.denominator)
        groups, appended = (*term.spread, *zip(term.added)), of_parts(term.appended)
        for placement, ways in _placements(groups, p).items():
            sums, pieces = _sums_over_pieces(placement.splits, iter(letters))
            raised = map(Repeated, placement.raised)
            polykay = Polykay(collected([*raised, *placement.untouched, *pieces, *appended]))
            choices = _choices(p, placement.untouched)
            numerators.setdefault((polykay, sums), Counter())[choices] += scaled * ways
    terms: tuple[Term, ...] = tuple(
        (Coefficient(ratio(numerator, common), choices), *sums, polykay)
        for (polykay, sums), own in numerators.items()
        for choices, numerator in own.items()
        if numerator != 0
    )
    right = Linear(constant=q.power) if isinstance(q, PowerOfMean) else of_parts(q)
    return SymbolicFormula(product_title(p, right), terms, letters_of(p))


@cache
def _placements(groups: tuple[Parts, ...], p: Subscripts) -> Counter[_Placement]:
    """Give each group a part of its own, in every way. Choices among s parts are not counted."""
    if not groups:
        return Counter([_Placement(p)])
    group, found = groups[-1], Counter[_Placement]()
    for (untouched, raised, splits), ways in _placements(groups[:-1], p).items():
        for i, (part, times) in enumerate(untouched):
            choices = ways * (1 if times.multiples else times.constant)
            if not choices:
                continue
            rest = (*untouched[:i], Repeated(part, times.plus(-1)), *untouched[i + 1 :])
            if len(group) > 1 and part.multiples:
                found[_Placement(rest, raised, tuple(sorted((*splits, (part, group)))))] += choices
                continue
            for own, weight in _with_group_added(part, group).items():
                found[_Placement(rest, _descending((*raised, *own)), splits)] += choices * weight
    return found


@cache
def _with_group_added(part: Linear, group: Parts) -> Counter[tuple[Linear, ...]]:
    """Split the part into one piece for each number of the group, and add the numbers."""
    if len(group) == 1:
        return Counter([(part.plus(group[0]),)])
    found = Counter[tuple[Linear, ...]]()
    for pieces, ways in ordered_splits(part.constant, len(group)):
        found[_descending([Linear(constant=a + b) for a, b in zip(pieces, group)])] += ways
    return found


def _descending(parts: Sequence[Linear]) -> tuple[Linear, ...]:
    return tuple(sorted(parts, key=lambda part: (part.multiples, -part.constant)))


def _sums_over_pieces(
    splits: Sequence[tuple[Linear, Parts]], letters: Iterator[str]
) -> tuple[tuple[SumOverSplits, ...], list[Repeated]]:
    sums, pieces = [], []
    for part, group in splits:
        names = tuple(next(letters) for _ in group)
        sums.append(SumOverSplits(part, names))
        pieces += [Repeated(letter(name).plus(number)) for name, number in zip(names, group)]
    return tuple(sums), pieces


def _choices(p: Subscripts, untouched: Subscripts) -> tuple[Factor, ...]:
    """s^(j) for each entry r^s of which j parts were chosen."""
    return tuple(
        Factor("falling", before.times, Linear(constant=chosen))
        for before, after in zip(p, untouched)
        if before.times.multiples and (chosen := before.times.constant - after.times.constant)
    )


def product_of_k_statistics(p: Linear, q: Linear) -> SymbolicFormula:
    """(5.10): k(p) k(q). Both are split into j pieces, and the pieces are added in pairs."""
    left, right = (Repeated(p),), (Repeated(q),)
    taken = letters_of(left + right)
    index, *_ = _free_letters(_INDEX_LETTERS, taken)
    a, b, *_ = _free_letters(_PIECE_LETTERS, taken)
    rows, function = letter(index), pattern_of_two_split_parts()
    # Ordered splits on both sides give each pairing of the pieces j! times.
    split: Term = (
        SumOverRange(index, 1, (p, q)),
        Coefficient(below=(Factor("factorial", rows),)),
        FunctionOfRows(function, rows),
        SumOverSplits(p, (a,), rows),
        SumOverSplits(q, (b,), rows),
        PolykayOfRowSums((a, b), rows),
    )
    terms = ((Polykay(left + right),), split)
    return SymbolicFormula(product_title(left, right), terms, taken, (function,))


def product_of_units(p: Linear, q: Linear) -> SymbolicFormula:
    """(5.11): k(1^p) k(1^q). j units of one are paired with j of the other, which gives 1/n^(j)."""
    left, right = (Repeated(_ONE, p),), (Repeated(_ONE, q),)
    taken = letters_of(left + right)
    index, *_ = _free_letters(_INDEX_LETTERS, taken)
    pairs = letter(index)
    term = (
        SumOverRange(index, 0, (p, q)),
        Coefficient(
            above=(Factor("falling", p, pairs), Factor("falling", q, pairs)),
            below=(Factor("factorial", pairs), Factor("falling", _N, pairs)),
        ),
        Polykay((Repeated(_TWO, pairs), Repeated(_ONE, p.plus(q).plus(pairs, -2)))),
    )
    return SymbolicFormula(product_title(left, right), (term,), taken)


def product_with_power_of_mean(p: Subscripts, power: Linear) -> SymbolicFormula:
    """(6.1): k(P) k1^r, as `check_column` explains it. With no subscripts, P is left general."""
    taken = letters_of((*p, Repeated(power)))
    index, *_ = _free_letters("u" + _INDEX_LETTERS, taken)
    units = letter(index)
    appended = SumOverPartitions("T", power.plus(units, -1))
    term = (
        SumOverRange(index, 0, (power,)),
        Coefficient(above=(Factor("binomial", power, units),)),
        SumOverPartitions("U", units),
        appended,
        Coefficient(below=(Factor("power", _N, power.plus(appended.order, -1)),)),
        RaisedPolykays(p, "U", "T"),
    )
    return SymbolicFormula(product_title(p, power), (term,), taken)


def pattern_of_two_split_parts() -> SymbolicFormula:
    """(4.7): Fisher's pattern function, for a part of P and a part of Q that share m rows.

    The rows can be combined into u rows in S(m, u) ways. Each column then gives the Möbius value
    ±(u - 1)!, with the same sign in both.
    """
    rows, kept = letter("m"), letter("u")
    above = Factor("factorial", kept.plus(-1), _TWO), Factor("stirling", rows, kept)
    term = (
        SumOverRange("u", 1, (rows,)),
        Coefficient(above=above, below=(Factor("falling", _N, kept),)),
    )
    return SymbolicFormula(Title("F(m)", "F(m)"), (term,), ("m",))


def pattern_with_whole_parts(rows: int) -> SymbolicFormula:
    """(4.10) and (4.12): two parts that share 2 or 3 rows, with `a` rows of whole parts added.

    The further rows combine with no other, so each 1/n^(u) of (4.7) becomes 1/n^(a + u). That is
    the function of the shared rows at n - a, over n^(a).
    """
    numerator = function_numerator((((0, 0), rows),), 1, 0, rows)
    (((power, _), weight),) = numerator.terms()  # Up to three rows it is a power of n.
    more = letter("a")
    coefficient = Coefficient(
        ratio(numerator**0 * weight, numerator**0),
        above=(Factor("power", _N.plus(more, -1), Linear(constant=int(power))),),
        below=(Factor("falling", _N, more.plus(rows)),),
    )
    title = f"G({rows}, a)"
    return SymbolicFormula(Title(title, title), ((coefficient,),), ("a",))


def symbolic_patterns() -> list[SymbolicFormula]:
    """The rows of Table 1 that hold a letter."""
    return [pattern_of_two_split_parts(), *map(pattern_with_whole_parts, (2, 3))]


def product_title(p: Subscripts, q: Subscripts | Linear) -> Title:
    """k(P) times a polykay, or times this power of k1."""

    def written(printer: Printer) -> str:
        left = Polykay(p).written(printer) if p else "k(P)"
        if isinstance(q, Linear):
            right = q.as_exponent_of("k_1" if printer.latex else "k1", printer)
        else:
            right = Polykay(q).written(printer)
        return left + (r"\," if printer.latex else " ") + right

    return Title(written(Printer(ONE_FACTOR, "text")), written(Printer(ONE_FACTOR, "latex")))


def _free_letters(letters: str, taken: Sequence[str]) -> list[str]:
    return [name for name in letters if name not in {own[0] for own in taken}]
