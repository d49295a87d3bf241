"""Write a parsed expression in the basis that was asked for, with the notes that it needs."""

import re

from polykay_gen.algebra.averages import in_central_moments
from polykay_gen.algebra.independence import in_cumulants
from polykay_gen.algebra.limits import check_product
from polykay_gen.algebra.pattern_functions import pattern_function
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.algebra.quantities import Population, Quantity
from polykay_gen.errors import InputError
from polykay_gen.language.checks import Checker
from polykay_gen.language.evaluation import Evaluator
from polykay_gen.language.formula import Derivation, Formula, Title
from polykay_gen.language.moments import conversion
from polykay_gen.language.papers.derivations import KeyDerivation, ProductDerivation, two_columns
from polykay_gen.language.parsing.parser import Parsed
from polykay_gen.language.parsing.tree import (
    Call,
    Node,
    Standalone,
    Value,
    descendants,
    named_factors,
)
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.language.printing.notation import Kind, array
from polykay_gen.language.printing.titles import title
from polykay_gen.language.setting import Setting
from polykay_gen.language.shortest import shortest_form
from polykay_gen.language.statistics import checked_form, title_of
from polykay_gen.lattice.keys import key_of, parse_spelling
from polykay_gen.lattice.patterns import degree_of, levels_needed

_Written = tuple[Combination, Kind, list[str]]
"""The terms, what their patterns stand for, and notes."""


def formula_of(
    setting: Setting,
    parsed: Parsed,
    basis: str | None,
    derivation: bool = False,
    population_given: bool = False,
) -> Formula:
    tree = parsed.tree
    alone = isinstance(tree, Standalone)
    if not alone and _has_pair_values(setting, tree):
        if basis not in (None, "shortest"):
            raise InputError(
                f"An array with one factor on two axes has no form in {basis}. Leave out --in."
            )
        basis = "shortest"
    checker = Checker(setting, in_definition=False, shortest=basis == "shortest")
    if population_given and (alone or not checker.summary(tree).uses_population):
        raise InputError(
            "A population matters only to var, cov, cum, E, estimator, a parameter and a "
            "component. Leave it out."
        )
    steps = None
    if derivation:
        steps, basis = _derivation(setting, checker, tree, basis)
    if isinstance(tree, Standalone):
        if basis:
            raise InputError(f"{tree.function}(...) has only one form. Leave out --in.")
        return (_pattern if tree.function == "pattern" else _conversion)(setting, tree)
    if basis == "shortest":
        if derivation:
            raise InputError("The shortest form has no --derivation. Leave out one of the two.")
        return shortest_form(setting, parsed, checker)
    is_parameter = checker.summary(tree).kind == "parameter"
    _check_basis(setting, tree, basis, is_parameter)
    quantity = Evaluator(setting, checker).quantity(tree)
    if is_parameter:
        terms, kind, notes = _parameter(setting, quantity, basis)
    else:
        terms, kind, notes = _statistic(setting, tree, quantity, basis)
    if len(setting.arrays) > 1:
        numbered = ", ".join(f"{r} is {array.name}" for r, array in enumerate(setting.arrays))
        notes.append(f"Among the responses, {numbered}.")
    if setting.lacking and kind in ("means", "symmetric", "sums", "population means"):
        notes.append("Here an array is repeated along each factor that it lacks.")
    independent = "effects" if len(setting.structure) > 1 else "observations"
    return Formula(
        setting.structure,
        title(tree),
        terms,
        kind,
        [*notes, *parsed.notes],
        steps,
        assumption=f"independent {independent}" if kind == "cumulants" else "",
        symbols=setting.symbols,
        arrays=[array.name for array in setting.arrays if setting.declared],
    )


def _has_pair_values(setting: Setting, tree: Node) -> bool:
    values = (node for node in descendants(tree) if isinstance(node, Value))
    return any(setting.arrays[value.array].pair_factor is not None for value in values)


def _check_basis(setting: Setting, tree: Node, basis: str | None, is_parameter: bool) -> None:
    if basis == "central":
        if len(setting.structure) > 1:
            raise InputError(
                "--in central needs one factor. With several, use --in cumulants or --in polykays."
            )
    elif not is_parameter:
        checked_form(basis or "polykays")
    elif basis == "cumulants" and not setting.is_infinite:
        raise InputError(
            "Effects drawn from a finite population are not independent, so this has no form "
            "in cumulants. Leave out --in, or --finite, --population and --fixed."
        )
    elif basis not in (None, "polykays", "means", "cumulants"):
        name = f"{tree.function}(...)" if isinstance(tree, Call) else "..."
        raise InputError(
            f"This is a property of the population, and has no form in a sample's "
            f"{checked_form(str(basis))}. For its unbiased estimator ask for estimator({name})."
        )


def _statistic(setting: Setting, tree: Node, quantity: Quantity, basis: str | None) -> _Written:
    sample, factors, notes = setting.sample, named_factors(tree), []
    default = factors[0].own_form if len(factors) == 1 else "polykays"
    # Only a component's bare name is printed in effects.
    basis = basis or ("sums" if default == "effects" and tree is not factors[0] else default)
    if isinstance(tree, Call):
        notes.append("This is an unbiased estimate, computed from the sample.")
        if basis == "polykays" and not (setting.structure.is_crossed and setting.is_infinite):
            notes.append("Its form in sums also holds where some of these polykays lack levels.")
    if basis == "central":
        return _central(sample, quantity), "sample central", notes
    form = checked_form(basis)
    if form == "effects":
        return sample.in_effect_sums(quantity, setting.lacking), form, notes
    terms = sample.written_in(quantity, form)
    return setting.without_zero_polykays(terms) if form == "polykays" else terms, form, notes


def _parameter(setting: Setting, quantity: Quantity, basis: str | None) -> _Written:
    structure, population = setting.structure, setting.population
    if basis == "central":
        finite = [] if setting.is_infinite else ["In a finite population it has the divisor N."]
        return _central(population, quantity), "central", finite
    polykays = setting.without_zero_polykays(population.written_in(quantity, "polykays"))
    if basis == "cumulants":
        return in_cumulants(structure, polykays), "cumulants", []
    needs = [levels_needed(structure, pattern) for pattern in filter(None, polykays.numerators)]
    most = list(zip(structure.names, setting.sizes, map(max, zip(*needs))))
    undefined = [
        f"Some polykays K of this formula need {n} levels of {name}, and its population has {size}."
        for name, size, n in most
        if not isinstance(size, str) and size < n
    ]
    if undefined and basis == "polykays":
        raise InputError(f"{undefined[0]} Ask for --in means, which is defined there.")
    if undefined or basis == "means":
        means = population.written_in(quantity, "means")
        why = [f"{note} So it is written in means." for note in undefined[:1] if not basis]
        return population.defined_means(means), "population means", why
    notes = [
        f"Some K here are defined only if {name} has at least {n} levels. For fewer, give its size "
        f"with --population {name}=N."
        for name, size, n in most
        if size == "fixed" and n > 1
    ]
    return polykays, "population", notes


def _central(owner: Population, quantity: Quantity) -> Combination:
    return in_central_moments(owner.written_in(quantity, "averages"))


def _derivation(
    setting: Setting, checker: Checker, tree: Node, basis: str | None
) -> tuple[Derivation, str]:
    """The steps, and the basis in which they end."""
    factors = [factor.derive() for factor in named_factors(tree)]
    bases = [factor.basis for factor in factors]
    patterns = [pattern for factor in factors for pattern in factor.terms.numerators]
    if len(patterns) == 1 and bases[0] != "sums" and bases[0] != "averages":
        default = "means" if bases == ["polykays"] else "sums"
        return KeyDerivation(setting.structure, patterns[0], bases[0]), basis or default
    if len(patterns) == 2 and bases == ["polykays"] * 2 and basis in (None, "polykays"):
        checker.summary(tree)
        return ProductDerivation(setting.structure, *patterns), "polykays"
    raise InputError(
        "A derivation is of one key, as in k3, or of a product of two polykays in polykays, as in "
        "k3 * k2."
    )


def _pattern(setting: Setting, node: Standalone) -> Formula:
    structure = setting.structure
    if len(node.arguments) != 3:
        node.place.fail(
            f"pattern takes 3 arguments, and has {len(node.arguments)}. An example is "
            "pattern(00, 00, 0101)."
        )
    left, right, gamma = (
        parse_spelling(structure, text)[: len(structure)] for text in node.arguments
    )
    if degree_of(gamma) != degree_of(left) + degree_of(right):
        raise InputError(
            f"The pattern {key_of(gamma)} needs {degree_of(left) + degree_of(right)} "
            "positions: those of the first polykay and then of the second, as in "
            "pattern(00, 00, 0101)."
        )
    check_product(structure, [left, right])
    value = pattern_function(structure, left, right, gamma)
    terms = Combination({gamma: value.numerator} if value.numerator != 0 else {}, value.denominator)
    keys = ", ".join(map(key_of, (left, right, gamma)))
    latex, notes = rf"c(\mathrm{{{keys}}})", []
    if len(structure) == 1:
        rows = two_columns(left[0], right[0], gamma[0])
        latex = rf"c\left({array(Printer(structure, 'latex'), rows)}\right)"
        notes = [
            "As Dwyer and Tracy's array:",
            *array(Printer(structure, "text"), rows).split("\n"),
        ]
    name = Title(f"pattern({keys})", latex)
    return Formula(structure, name, terms, "one", notes, symbols=setting.symbols)


def _conversion(setting: Setting, node: Standalone) -> Formula:
    structure, function = setting.structure, node.function
    central = function == "cumulant" and node.arguments[-1] == "central"
    orders = node.arguments[:-1] if central else node.arguments
    if len(structure) > 1 or not orders or not all(re.fullmatch("[1-9][0-9]?", o) for o in orders):
        node.place.fail(
            f"{function} takes one factor, and an order for each response: {function}(4) or "
            f"{function}(2,1) with --structure A."
        )
    pattern, source, target, terms = conversion(
        structure, function, list(map(int, orders)), central
    )
    raw = ["In an expression, m4 means something else: a central moment of the sample."]
    name = title_of(structure, pattern, source)
    return Formula(
        structure, name, terms, target, raw if target == "moments" else [], symbols=setting.symbols
    )
