"""What the names in an expression stand for: statistics, parameters and level counts."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from string import ascii_lowercase

from polykay_gen.algebra.averages import central_moment, polykay_of_deviates, power_sum
from polykay_gen.algebra.polynomials import Combination, ring
from polykay_gen.algebra.quantities import Quantity
from polykay_gen.algebra.sampling import Size, population_size
from polykay_gen.errors import InputError
from polykay_gen.escaping import identifiers
from polykay_gen.language.formula import Title
from polykay_gen.language.parsing.source import Place
from polykay_gen.language.parsing.tree import Constant, Kind, Named
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.language.printing.notation import mean_square
from polykay_gen.language.setting import Setting
from polykay_gen.language.statistics import Statistic, component, read_statistic, title_of
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.keys import parse_key, parse_subscripts
from polykay_gen.lattice.patterns import (
    RESPONSE_MARKS,
    Pattern,
    degree_of,
    response_row,
    responses_of,
    stratum_pattern,
)
from polykay_gen.lattice.structure import Stratum

MAX_ORDER = 36


class Names:
    """Makes the leaves of one expression. With `any_response`, a suffix needs no declared array."""

    def __init__(self, setting: Setting, any_response: bool) -> None:
        self.notes: list[str] = []
        self._setting, self._structure = setting, setting.structure
        self._any_response = any_response
        self._suffixed: set[bool] = set()
        self._text = Printer(self._structure, "text", symbols=setting.symbols)
        self._latex = Printer(self._structure, "latex", symbols=setting.symbols)

    def key(self, place: Place, text: str) -> Named:
        """A key, alone or in brackets, or an h-statistic."""
        statistic = read_statistic(self._structure, text)
        form = "polykays" if statistic.basis == "sums" else "sums"
        return self._linear(place, statistic, "statistic", form)

    def population_polykay(self, place: Place, text: str) -> Named:
        """``K(00/01)``. On one factor also ``K(2,2)``, as it is printed."""
        subscripts = len(self._structure) == 1 and re.fullmatch(r"\s*[1-9][0-9,\s]*", text)
        pattern = parse_key(self._structure, f"k({text})" if subscripts else text)
        return self._of_population(place, title_of(self._structure, pattern, "population"), pattern)

    def component(self, place: Place, stratum: Stratum, responses: Sequence[int]) -> Named:
        statistic = self._component(stratum, responses, self._setting.sizes)
        return self._linear(place, statistic, "statistic", "effects", uses_population=True)

    def of_stratum(
        self, place: Place, word: str, stratum: Stratum, responses: Sequence[int]
    ) -> Named:
        """``MS(A)``, ``sigma2(A)`` or ``kappa4(A)``."""
        suffix = f"[{','.join(map(str, sorted(responses)))}]" if responses else ""
        text, name = f"{word}({self._text.stratum(stratum)}){suffix}", self._latex.stratum(stratum)
        if word == "MS":
            # A mean square is the component of the sample itself, times the levels outside it.
            estimate = self._component(stratum, responses, self._setting.sample.sizes).terms
            terms = estimate.times(self._levels_outside(stratum, responses))
            title = Title(text, mean_square(self._latex, stratum) + suffix)
            return self._linear(place, Statistic(title, terms, "polykays"), "statistic")
        if word == "sigma2":
            terms = self._component(stratum, responses, self._setting.sizes).terms
            title = Title(text, rf"\sigma^2_{{{name}}}{suffix}")
            return self._linear(place, Statistic(title, terms, "polykays"), "parameter")
        order = _order(word, "kappa")
        pattern = stratum_pattern(self._structure, stratum, "0" * order)
        title = Title(text, rf"\kappa_{{{order}}}({name}){suffix}")
        return self._of_population(place, title, pattern + _suffix_row(responses, order))

    def deviates(self, place: Place, text: str) -> Named:
        sizes = parse_subscripts("d", "".join(text.split()))
        if not sizes or len(self._structure) > 1:
            raise InputError(
                "A polykay of deviates needs one factor and its subscripts, as in d(2,1)."
            )
        title = Title(*(p.subscripted("d", sizes) for p in (self._text, self._latex)))
        derive = partial(polykay_of_deviates, self._structure, sizes, self._setting.mark(0))
        return self._of_first_array(place, title, "statistic", sum(sizes), derive)

    def word(self, place: Place, word: str) -> Named | Constant | None:
        """A reserved word, or None."""
        structure, setting = self._structure, self._setting
        if count := self._count(place, word):
            return count
        if word in ("mean", "mu"):
            terms = Combination.of(structure, {("0",) * len(structure): 1})
            title = Title(word, r"\bar y" if word == "mean" else r"\mu")
            kind: Kind = "statistic" if word == "mean" else "parameter"
            return self._linear(place, Statistic(title, terms, "polykays"), kind)
        match = re.fullmatch("(m|s|mu|kappa)[0-9]+", word)
        if not match:
            return None
        stem, order = match[1], _order(word, match[1])
        title = Title(word, ("\\" if len(stem) > 1 else "") + f"{stem}_{{{order}}}")
        if stem == "kappa":
            if len(structure) > 1:
                raise InputError(
                    f"With several factors, name the effects, as in {word}({structure.names[0]})."
                )
            return self._of_population(place, title, ("0" * order,))
        if word == "s2":
            self.notes.append("s2 is the sum of y^2. The sample variance is k2.")
        formula = power_sum if stem == "s" else central_moment
        derive = partial(formula, structure, setting.arrays[0].factors, order, setting.mark(0))
        kind = "parameter" if stem == "mu" else "statistic"
        return self._of_first_array(place, title, kind, order, derive)

    def record_suffix(self, suffixed: bool) -> None:
        """Without declared arrays, nothing says which response a key with no suffix means."""
        self._suffixed.add(suffixed)
        if len(self._suffixed) > 1 and self._any_response:
            raise InputError(
                "Some parts of this expression name their responses and some do not. Give every "
                "key a suffix, such as :00, or declare the arrays with --data."
            )

    def _count(self, place: Place, word: str) -> Constant | None:
        structure, sizes = self._structure, self._setting.sizes
        for k, name in enumerate(identifiers(structure.names)):
            alone = len(structure) == 1
            if word in (f"n_{name}", "n" if alone else "", *self._setting.symbols[k : k + 1]):
                if k in self._setting.unequal:
                    raise InputError(
                        f"{word} differs between groups, because {name} is unequal. For a mean "
                        "within each group, use an average such as E_j(...)."
                    )
                variable, size = k, ring(len(structure)).gen(k)
            elif word in (f"N_{name}", "N" if alone else ""):
                if sizes[k] == math.inf:
                    raise InputError(
                        f"{word} is infinite. Give it a size with --population {name}=finite."
                    )
                variable, size = len(structure) + k, population_size(len(structure), k, sizes[k])
            else:
                continue
            title = Title(self._text.variables[variable], self._latex.variables[variable])
            return Constant(place, title, self._setting.sample.constant(size))
        return None

    def _levels_outside(self, stratum: Stratum, responses: Sequence[int]) -> object:
        arrays = self._setting.arrays
        factors = {k for r in responses or [0] for k in arrays[min(r, len(arrays) - 1)].factors}
        return math.prod(ring(len(self._structure)).gen(k) for k in factors - set(stratum))

    def _component(
        self, stratum: Stratum, responses: Sequence[int], sizes: Sequence[Size]
    ) -> Statistic:
        return component(self._structure, stratum, sizes, _suffix_row(responses, 2))

    def _of_population(self, place: Place, title: Title, pattern: Pattern) -> Named:
        terms = Combination.of(self._structure, {pattern: 1})
        return self._linear(place, Statistic(title, terms, "polykays"), "parameter")

    def _of_first_array(
        self, place: Place, title: Title, kind: Kind, degree: int, derive: Callable[[], Quantity]
    ) -> Named:
        self.record_suffix(False)
        self._check_balanced(title, [0])
        return Named(place, title, kind, degree, frozenset({0}), derive, terms=degree)

    def _linear(
        self,
        place: Place,
        statistic: Statistic,
        kind: Kind,
        own_form: str = "",
        uses_population: bool = False,
    ) -> Named:
        numerators = {self._with_responses(p): c for p, c in statistic.terms.numerators.items()}
        quantity = Quantity(Combination(numerators, statistic.terms.denominator), statistic.basis)
        first = next(iter(numerators))
        self._check_balanced(statistic.title, responses_of(self._structure, first))
        return Named(
            place,
            statistic.title,
            kind,
            degree_of(first),
            frozenset(responses_of(self._structure, first)),
            lambda: quantity,
            first,
            len(numerators),
            own_form,
            uses_population,
        )

    def _check_balanced(self, title: Title, responses: Sequence[int]) -> None:
        """Keys and named statistics need one value in each cell of a balanced table."""
        for array in (a for r, a in enumerate(self._setting.arrays) if r in responses):
            if array.pair_factor is not None and len(self._setting.arrays) > max(responses):
                raise InputError(
                    f"{title.text} is not defined for {array.name}, which has a factor on two "
                    "axes. Write what you mean in indices, such as E_ij(k[i,j]) for the mean, or "
                    "Var_i(E_j(k[i,j])) for the variance of rows."
                )
        if self._setting.unequal:
            array = self._setting.arrays[0]
            letters = (ascii_lowercase[8:] + ascii_lowercase[:8])[: len(array.factors)]
            value = f"{array.name}[{','.join(letters)}]"
            inner = f"E_{letters[1:]}({value})" if letters[1:] else value
            raise InputError(
                f"{title.text} is defined only for equal groups. Write what you mean in indices, "
                f"such as E_{letters}({value}) for the mean, or Var_i({inner}) for the variance "
                "between groups."
            )

    def _with_responses(self, pattern: Pattern) -> Pattern:
        """The pattern has a row of responses exactly when there are several arrays."""
        factors, arrays = len(self._structure), len(self._setting.arrays)
        self.record_suffix(len(pattern) > factors)
        if self._any_response:
            return pattern
        responses = responses_of(self._structure, pattern)
        if max(responses) >= arrays:
            raise InputError(
                f"This names response {max(responses)}, counted from 0, so it needs "
                f"{max(responses) + 1} arrays. Declare them, as in --data x --data z."
            )
        rows = pattern[:factors]
        return canonical((*rows, response_row(responses)) if arrays > 1 else rows)


def _order(word: str, stem: str) -> int:
    digits = word.removeprefix(stem)
    if not re.fullmatch("[1-9][0-9]?", digits) or int(digits) > MAX_ORDER:
        raise InputError(
            f"The order of {stem} is from 1 to the limit of {MAX_ORDER}, as in {stem}4."
        )
    return int(digits)


def _suffix_row(responses: Sequence[int], degree: int) -> Pattern:
    if responses and (len(responses) != degree or max(responses) >= len(RESPONSE_MARKS)):
        raise InputError(
            f"Give {degree} responses, each from 0 to {len(RESPONSE_MARKS) - 1}, as in A[0,1]."
        )
    return (response_row(sorted(responses)),) if responses else ()
