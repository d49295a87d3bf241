"""The LaTeX tables of the model, its mean squares, and its components with their covariances."""

import math
from collections.abc import Iterable
from itertools import combinations

from polykay_gen.algebra.components import components, expected_mean_square, strata_within
from polykay_gen.algebra.effects import polykay_in_effect_sums
from polykay_gen.algebra.independence import in_cumulants
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.algebra.sampling import joint_cumulant
from polykay_gen.backends.latex.rows import Row, Tables, expansion, product, right_side
from polykay_gen.language.printing.coefficients import Printer, Signed, bare
from polykay_gen.language.printing.notation import (
    data_name,
    effect,
    index_letters,
    mean_square,
    response_suffix,
    sigma_notation,
)
from polykay_gen.language.printing.terms import in_mean_squares
from polykay_gen.lattice.patterns import stratum_pattern
from polykay_gen.lattice.structure import Stratum
from polykay_gen.plan.request import Request
from polykay_gen.progress import track

MAX_COMPONENTS = 110
_MAX_WITH_COVARIANCES = 16
_MAX_GENERAL_TERMS = 1_500
_MAX_CROSSED = 6  # An effect has a term for each subset of its innermost factors.


def model(printer: Printer) -> Row:
    letters = index_letters(printer)
    terms = [r"\mu"]
    for stratum in printer.structure.strata:
        name = printer.stratum(stratum)
        name = f"({name})" if len(stratum) > 1 else name
        terms.append(f"{name}_{{{''.join(letters[k] for k in stratum)}}}")
    return Row(f"y_{{{''.join(letters)}}}", _sum(terms))


def anova_tables(request: Request, printer: Printer) -> Tables:
    structure = printer.structure
    if request.only or request.degree < 2:
        return {}
    found = components(structure, request.responses)
    if len(found) > MAX_COMPONENTS:
        return {}
    marks = [
        f"_{{{printer.stratum(c.stratum)}}}{response_suffix(printer, c.pattern)}" for c in found
    ]
    names = {c: rf"\hat\sigma^2{mark}" for c, mark in zip(found, marks)}
    tables = {
        "mean-squares": [
            Row(printer.stratum(s), "", [_df(printer, s), _expectation(printer, s, finite=False)])
            for s in structure.strata
        ],
        "components": [
            Row(
                names[c],
                right_side(in_mean_squares(printer, polykay_in_effect_sums(structure, c.pattern))),
            )
            for c in found
        ],
    }
    if len(structure) > 1:
        tables["finite-mean-squares"] = [
            Row(rf"\operatorname{{E}}{mean_square(printer, s)}", _expectation(printer, s, True))
            for s in structure.strata
        ]
        tables["finite-components"] = [
            Row(
                names[c].replace("hat", "tilde", 1),
                _in_finite(printer, c.stratum, response_suffix(printer, c.pattern)),
            )
            for c in found
        ]
    if request.degree < 4 or len(found) > _MAX_WITH_COVARIANCES:
        return tables

    moments = {}
    for a, b in track([*zip(found, found), *combinations(found, 2)], "Covariances"):
        left = rf"\operatorname{{cov}}({names[a]}, {names[b]})"
        pair = [Combination.of(structure, {c.pattern: 1}) for c in (a, b)]
        moments[left if a != b else rf"\operatorname{{var}}({names[a]})"] = joint_cumulant(
            structure, pair, [math.inf] * len(structure)
        )
    tables["variances"] = [
        Row(left, expansion(printer, in_cumulants(structure, terms), "cumulants"))
        for left, terms in moments.items()
    ]
    if sum(len(terms.numerators) for terms in moments.values()) <= _MAX_GENERAL_TERMS:
        tables["general-variances"] = [
            Row(left, expansion(printer, terms, "population")) for left, terms in moments.items()
        ]
    return tables


def effect_rows(printer: Printer, strata: Iterable[Stratum]) -> list[Row]:
    """Each stratum's effect in the data's means, and then its mean square."""
    structure, squares = printer.structure, []
    strata = [s for s in strata if len(structure.innermost(s)) <= _MAX_CROSSED]
    for stratum in strata:
        outside = [printer.variables[k] for k in range(len(structure)) if k not in stratum]
        total = sigma_notation(printer, stratum_pattern(structure, stratum, "00"), "effects")
        scale = printer.fraction(outside, _df_factors(printer, stratum))
        squares.append(Row(mean_square(printer, stratum), rf"{scale}\,{total}"))
    return [_effect_row(printer, s) for s in strata] + squares


def _effect_row(printer: Printer, stratum: Stratum) -> Row:
    """An effect in the data's means."""
    axes = range(len(printer.structure))
    letters, inner = index_letters(printer), printer.structure.innermost(stratum)

    def mean(kept: set[int]) -> str:
        indices = "".join(letters[k] if k in kept else r"\cdot " for k in axes).strip()
        name = data_name(printer, None, bar=len(kept) < len(axes))
        return f"{name}_{{{indices}}}" if kept else name

    means = [
        Signed(size % 2 == 1, mean(set(stratum) - set(gone)))
        for size in range(len(inner) + 1)
        for gone in combinations(inner[::-1], size)
    ]
    return Row(effect(printer, stratum, [letters[k] for k in stratum], None), right_side(means))


def _df_factors(printer: Printer, stratum: Stratum) -> list[str]:
    inner, n = printer.structure.innermost(stratum), printer.variables
    return [f"({n[k]} - 1)" if k in inner else n[k] for k in stratum]


def _df(printer: Printer, stratum: Stratum) -> str:
    return bare(_df_factors(printer, stratum), r"\allowbreak ")


def _expectation(printer: Printer, stratum: Stratum, finite: bool) -> str:
    """From the innermost stratum out, as the textbooks have it."""
    n, factors = printer.variables, len(printer.structure)
    return _sum(
        product(
            [
                *(n[k] for k in term.outside),
                *(
                    rf"\Bigl(1 - \dfrac{{{n[k]}}}{{{n[factors + k]}}}\Bigr)"
                    for k in term.sampled
                    if finite
                ),
                rf"\sigma^2_{{{printer.stratum(term.stratum)}}}",
            ]
        )
        for term in reversed(expected_mean_square(printer.structure, stratum))
    )


def _in_finite(printer: Printer, stratum: Stratum, suffix: str) -> str:
    terms = []
    for other in strata_within(printer.structure, stratum):
        name = rf"\hat\sigma^2_{{{printer.stratum(other)}}}{suffix}"
        sizes = [printer.variables[len(printer.structure) + k] for k in other if k not in stratum]
        terms.append(printer.fraction([name], sizes) if sizes else name)
    return _sum(terms)


def _sum(terms: Iterable[str]) -> str:
    return right_side([Signed(False, term) for term in terms])
