"""The public functions that give one formula: `polykay`, `product` and `show`."""

from collections.abc import Mapping

from polykay_gen.algebra.sampling import Size
from polykay_gen.errors import InputError, warn
from polykay_gen.language.forms import formula_of
from polykay_gen.language.formula import Formula
from polykay_gen.language.parsing.names import Names
from polykay_gen.language.parsing.parser import Parsed, parse_expression
from polykay_gen.language.parsing.source import Place
from polykay_gen.language.parsing.tree import Chain
from polykay_gen.language.printing.symbols import Symbols
from polykay_gen.language.setting import Texts, make_setting
from polykay_gen.language.written import Definitions, declare, read_written


def polykay(structure: str, key: str, *, basis: str = "sums", symbols: Symbols = None) -> Formula:
    """The formula of one polykay.

    The polykay is (α) = Σ Π_k μ(β^k, α^k) ⟨β⟩. Its average over all samples is the population's
    polykay (Carney 1968, Definition 7.4 and Theorem 7.3).

    Parameters
    ----------
    structure : str
        The factors, such as ``"A x B / C"``.
    key : str
        The polykay's key, such as ``"00/01"`` or, for one factor, ``"k22"``.
    basis : str
        What to write it in: unrestricted ``"sums"``, ``"symmetric"`` sums, symmetric ``"means"``
        or sums of ``"effects"``.
    symbols : str or sequence of str, optional
        Names for the level counts, such as ``"a,b"``.

    Returns
    -------
    Formula

    Examples
    --------
    >>> print(polykay("A / B", "00/00"))
    (00/00) = (n_B * [00/00] - [00/01]) / (n_A n_B (n_B - 1))
    """
    return product(structure, key, basis=basis, symbols=symbols)


def product(
    structure: str, *keys: str, basis: str = "polykays", symbols: Symbols = None
) -> Formula:
    """The product of two or more polykays, (α)(β) = Σ c_γ(n) (γ) (Dwyer and Tracy 1964).

    Parameters
    ----------
    structure : str
        The factors, such as ``"A x B / C"``.
    *keys : str
        The keys of the polykays to multiply.
    basis : str
        What to write the product in: ``"polykays"``, or any basis that `polykay` takes.
    symbols : str or sequence of str, optional
        Names for the level counts, such as ``"a,b"``.

    Returns
    -------
    Formula

    Examples
    --------
    >>> print(product("A", "k2", "k1"))
    k(2) * k(1) = 1/n * k(3) + k(2,1)
    """
    if not keys or not all(isinstance(key, str) for key in keys):
        raise InputError(f"Give each key as text, as in product('A', 'k2', 'k2'), not {keys!r}.")
    setting, place = make_setting(structure, symbols=symbols), Place(" * ".join(keys), 0)
    names = Names(setting, any_response=True)
    tree = Chain(place, "*" * len(keys), tuple(names.key(place, key) for key in keys))
    return formula_of(setting, Parsed(tree, (), ()), basis)


def show(
    structure: str,
    expression: str,
    *,
    basis: str | None = None,
    population: Mapping[str, Size] | None = None,
    derivation: bool = False,
    symbols: Symbols = None,
    data: Texts = (),
    fixed: Texts = (),
    let: Definitions = (),
    symmetric: Texts = (),
) -> Formula:
    """The exact formula of an expression, as ``polykay-gen show`` prints it.

    Parameters
    ----------
    structure : str
        The factors, such as ``"A x B / C"``.
    expression : str
        A statistic or a parameter, such as ``"var(mean)"`` or ``"Var_i(y[i])^2"``.
    basis : str, optional
        What to write it in, as with ``--in``: ``"polykays"``, ``"means"`` or ``"central"``. A
        statistic also takes ``"effects"``, ``"sums"`` and ``"symmetric"``, and a parameter
        ``"cumulants"``. ``"shortest"`` is the form that code uses: of a statistic, or of a
        parameter's unbiased estimator. It is the only form of a pair array.
    population : mapping, optional
        Sizes by factor: a whole number, ``"finite"`` for the symbol N, or ``"fixed"`` for the
        level count. The default is `math.inf`.
    derivation : bool
        Also give the steps that lead to the formula of a key, or of a product of two polykays.
    symbols : str or sequence of str, optional
        Names for the level counts, such as ``"a,b"``.
    data : sequence of str
        The arrays and their factors, such as ``["x[A,B]", "z[A,C]"]``. The default is one array,
        ``y``, with every factor.
    fixed : sequence of str
        The factors whose levels in the sample are their whole population.
    let : mapping of str to str
        Names for parts of the expression, such as ``{"c[i]": "y[i] - mu"}``.
    symmetric : sequence of str
        The arrays, such as ``k[A,A]``, that equal their transposes.

    Returns
    -------
    Formula

    Examples
    --------
    >>> print(show("A", "estimator(var(k1))", population={"A": "finite"}).terms)
    {'00': (N_A - n_A)/(N_A*n_A)}
    >>> show("A / B", "cov(A, B)", basis="cumulants", symbols="a,b").to_sympy()
    -2*sigma2(A:B)**2/(a*b*(b - 1))
    >>> show("A", "Var_i(y[i])^2").terms
    {'0011': 1}
    """
    if not isinstance(expression, str):
        raise InputError(f"An expression must be text, such as 'var(k2)', not {expression!r}.")
    setting = make_setting(structure, data, fixed, population, symbols, symmetric)
    parsed = parse_expression(setting, expression, declare(setting, read_written((), let)))
    formula = formula_of(setting, parsed, basis, derivation, bool(population or fixed))
    for message in parsed.warnings:
        warn(message)
    return formula
