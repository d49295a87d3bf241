"""Read the Q, the P and the values that `general` is given, and choose the formula for them."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from polykay_gen.algebra.limits import MAX_WEIGHT as MAX_PRODUCT_WEIGHT
from polykay_gen.errors import InputError, LimitError
from polykay_gen.language.formula import Formula, Title
from polykay_gen.language.papers.general import PowerOfMean
from polykay_gen.language.papers.subscripts import (
    NUMBER_OR_LETTER,
    Linear,
    Parts,
    Repeated,
    Subscripts,
    letters_of,
    of_parts,
    parts_at,
    plain_spelling,
    read_number_or_letter,
    read_subscripts,
    weight_at,
)
from polykay_gen.language.papers.symbolic import SymbolicFormula
from polykay_gen.language.papers.symbolic_products import (
    product_for,
    product_of_k_statistics,
    product_of_units,
    product_with_power_of_mean,
    symbolic_patterns,
)
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.lattice.partitions import integer_partitions
from polykay_gen.lattice.structure import ONE_FACTOR
from polykay_gen.wording import listed, quoted

MAX_WEIGHT = 8
MAX_POWER = 20
MAX_ROWS = 30
MAX_ENTRIES = 3
"""The most different subscripts in a polykay that holds a letter."""

_ONE = Linear(constant=1)


class Multiplier(NamedTuple):
    """What k(P) is multiplied by: a polykay, or with `is_power` the product k1 k1 … k1."""

    subscripts: Subscripts
    is_power: bool = False

    @property
    def has_letters(self) -> bool:
        return bool(letters_of(self.subscripts))

    def at(self, values: Mapping[str, int]) -> Parts | PowerOfMean:
        parts = parts_at(self.subscripts, values)
        return PowerOfMean(len(parts)) if self.is_power else parts


def read_multipliers(keys: Sequence[str], weights: Sequence[int]) -> list[Multiplier]:
    """These keys, and then every polykay of these weights."""
    for weight in weights:
        _check_weight(weight)
    whole = [Multiplier(of_parts(q)) for weight in weights for q in integer_partitions(weight)]
    return list(dict.fromkeys([*map(_read_multiplier, keys), *whole]))


def _read_multiplier(text: str) -> Multiplier:
    match = re.fullmatch(rf"k(?:1|\(1\))\^({NUMBER_OR_LETTER})", plain_spelling(text))
    if not match:
        subscripts = read_subscripts(text)
        if not letters_of(subscripts):
            _check_weight(weight_at(subscripts, {}))
        return Multiplier(subscripts)
    power = read_number_or_letter(match[1])
    if power.constant > MAX_POWER:
        raise LimitError(
            f"Powers of k1 are written out up to {MAX_POWER}, and this is {power.constant:,}. "
            'For the formula that holds for every power, try `polykay-gen general "k1^r"`.'
        )
    return Multiplier((Repeated(_ONE, power),), is_power=True)


def _check_weight(weight: int) -> None:
    if not 1 <= weight <= MAX_WEIGHT:
        raise LimitError(
            f"General formulas take Q of weight 1 to {MAX_WEIGHT}, not {weight}. For a given P "
            'try `polykay-gen show --structure A "k42 * k2"`.'
        )


def symbolic_product(p: Subscripts, q: Multiplier) -> SymbolicFormula:
    """The formula for k(P) times Q. With no subscripts, P is left general."""
    if q.is_power and q.has_letters:
        return product_with_power_of_mean(p, q.subscripts[0].times)
    if not p:
        raise InputError(
            "A Q with a letter needs a P. Try one of these:\n"
            '  general "k(q)" --for "k(p)"\n'
            '  general "k(1^q)" --for "k(1^p)"\n'
            '  general "k(q)" --for k21'
        )
    if not q.has_letters:
        _check_size(p, q, {})
        return product_for(p, q.at({}))
    if not letters_of(p):  # The order of the two polykays does not matter.
        if (weight := weight_at(p, {})) > MAX_WEIGHT:
            raise LimitError(
                f"Beside a polykay with a letter, the one in numbers may have weight {MAX_WEIGHT}, "
                f"and this has {weight:,}. Try a lower weight."
            )
        return symbolic_product(q.subscripts, Multiplier(p))
    (left, *others), (right, *more) = p, q.subscripts
    if not others and not more and left.times == right.times == _ONE:
        return product_of_k_statistics(left.part, right.part)
    if not others and not more and left.part == right.part == _ONE:
        return product_of_units(left.times, right.times)
    raise InputError(
        "With letters in both P and Q, there are formulas only for k(p) k(q) and k(1^p) k(1^q). "
        'Give one of the two in numbers, as in: general k21 --for "k(r^s)".'
    )


def specific_product(p: Subscripts, q: Multiplier, values: Mapping[str, int]) -> Formula:
    """The symbolic formula, evaluated at these values of its letters."""
    formula = symbolic_product(p, q)
    _check_values(formula.letters, values, least=1)
    _check_size(p, q, values)
    right = q.at(values)

    def written(printer: Printer) -> str:
        def polykay(parts: Parts) -> str:
            return printer.subscripted("k", sorted(parts, reverse=True))

        if isinstance(right, PowerOfMean):
            second = printer.power(polykay((1,)), right.power)
        else:
            second = polykay(right)
        return polykay(parts_at(p, values)) + (r"\," if printer.latex else " * ") + second

    title = Title(written(Printer(ONE_FACTOR, "text")), written(Printer(ONE_FACTOR, "latex")))
    return Formula(ONE_FACTOR, title, formula.at(values), "polykays")


def specific_patterns(values: Mapping[str, int]) -> list[Formula]:
    """The symbolic pattern functions whose letter has a value, evaluated there."""
    formulas = symbolic_patterns()
    chosen = [formula for formula in formulas if formula.letters[0] in values]
    _check_values([formula.letters[0] for formula in chosen or formulas], values, least=0)
    if values.get("m") == 0 or max(values.values()) > MAX_ROWS:
        raise LimitError(
            f"--at is out of range. Give m from 1 to {MAX_ROWS}, and a from 0 to {MAX_ROWS}."
        )
    found = []
    for formula in chosen:
        (name,) = formula.letters
        title = formula.title.text.replace(name, str(values[name]))
        found.append(Formula(ONE_FACTOR, Title(title, title), formula.at(values), "one"))
    return found


def read_values(texts: Sequence[str]) -> dict[str, int]:
    """
    >>> read_values(["r=3, s=2", "p_1=4"])
    {'r': 3, 's': 2, 'p1': 4}
    """
    values: dict[str, int] = {}
    for entry in (entry for text in texts for entry in text.split(",")):
        match = re.fullmatch("([a-z][0-9]?)=([0-9]{1,9})", plain_spelling(entry))
        if not match:
            raise InputError(
                f"Cannot read --at {quoted(entry)}. Give each letter a whole number, as in "
                "--at r=3,s=2."
            )
        if values.setdefault(match[1], int(match[2])) != int(match[2]):
            raise InputError(f"--at gives {match[1]} two values. Give it one.")
    return values


def _check_values(letters: Sequence[str], values: Mapping[str, int], least: int) -> None:
    if set(values) != set(letters):
        wanted = list(dict.fromkeys(letters))
        remedy = f"Give one for {listed(wanted)}" if wanted else "Leave it out"
        raise InputError(
            f"--at has a value for {listed(values)}, which does not match the letters of this "
            f"formula. {remedy}. The sample size n stays a symbol."
        )
    if min(values.values(), default=least) < least:
        raise InputError(f"--at has a value of 0. Give each letter {least} or more.")


def _check_size(p: Subscripts, q: Multiplier, values: Mapping[str, int]) -> None:
    if not values and letters_of(p) and len(p) > MAX_ENTRIES:
        raise LimitError(
            f"A polykay with a letter may have {MAX_ENTRIES} different subscripts, and this has "
            f"{len(p)}. Leave out --for: the general formula holds for every P."
        )
    if (weight := weight_at(p + q.subscripts, values)) > MAX_PRODUCT_WEIGHT:
        degree = f"{weight:,}" + " or more" * (not values and bool(letters_of(p)))
        raise LimitError(
            f"This product has degree {degree}, and the limit is {MAX_PRODUCT_WEIGHT}. Try smaller "
            'numbers, or letters in their place, as in --for "k(r^s)".'
        )
