"""Derive Thompson's closed forms from the parameters of a design.

The library, the generated code and the LaTeX all print or evaluate these same expressions.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import sympy as sp

from polykay_gen.ratio.linked import LINKED, PARTIALLY_LINKED

b, k, r, lam, lambda1, lambda2, p1_12, p2_12 = sp.symbols("b k r lam lambda1 lambda2 p1_12 p2_12")
pp, mp, sse, mu, point = sp.symbols("pp mp sse mu point")
df1, df2, e, H, Delta, e1, e2 = sp.symbols("df1 df2 e H Delta e1 e2")
a_s, b_s, c_s, d_s, f, mu_s = sp.symbols("a_s b_s c_s d_s f mu_s")


@dataclass(frozen=True)
class ClosedForm:
    """Definitions, each in terms of the parameters, the sums and the definitions before it.

    `f` is F(mu), and `mu_s` is the largest root of F(mu) = point. `limit` is max(0, mu_s), in a
    form that avoids cancellation. A design's parameters satisfy `conditions`.
    """

    kind: str
    equation: str
    parameters: tuple[sp.Symbol, ...]
    sums: tuple[sp.Symbol, ...]
    roots: tuple[sp.Symbol, ...]
    definitions: Mapping[sp.Symbol, sp.Expr]
    limit: sp.Expr
    conditions: tuple[sp.Basic, ...]

    @property
    def pivot(self) -> sp.Expr:
        return self.definitions[f]

    @cached_property
    def constants(self) -> list[tuple[sp.Symbol, sp.Expr]]:
        """The definitions that depend on the design alone."""
        return self.steps(df1, df2, *self.roots)

    def constants_for(self, result: sp.Expr) -> list[sp.Symbol]:
        """The constants that occur in a result or in its `data_steps`."""
        values = [result, *(value for _, value in self.data_steps(result))]
        return [symbol for symbol, _ in self.constants if any(v.has(symbol) for v in values)]

    def data_steps(self, result: sp.Expr) -> list[tuple[sp.Symbol, sp.Expr]]:
        """The definitions that a result needs once the constants are known."""
        return [step for step in self.steps(result) if step not in self.constants]

    def steps(self, *results: sp.Expr) -> list[tuple[sp.Symbol, sp.Expr]]:
        """The definitions that these results need, in order."""
        needed = set().union(*(result.free_symbols for result in results))
        for symbol, value in reversed(list(self.definitions.items())):
            if symbol in needed:
                needed |= value.free_symbols
        return [step for step in self.definitions.items() if step[0] in needed]

    def evaluate(self, result: sp.Expr, values: Mapping[str, float]) -> float:
        """Evaluate with exact integers and square roots, and 40 digits for other numbers."""
        known = {
            sp.Symbol(name): sp.Integer(value) if isinstance(value, int) else sp.Float(value, 40)
            for name, value in values.items()
        }
        for symbol, value in self.steps(result):
            known[symbol] = value.xreplace(known)
        return float(result.xreplace(known))


@cache
def closed_form(kind: str) -> ClosedForm:
    """The formulas for a connected design that is linked or partially linked.

    >>> closed_form("linked").definitions[e]
    (k*(r - 1) + lam)/r
    """
    return {LINKED: _linked, PARTIALLY_LINKED: _partially_linked}[kind]()


def _degrees_of_freedom() -> dict[sp.Symbol, sp.Expr]:
    plots, treatments = b * k, b * k / r
    return {df1: b - 1, df2: plots - treatments - df1}


def _linked() -> ClosedForm:
    # D = kI - N'N/r, and N'N = kI + lam (J - I), where J vanishes on contrasts.
    root = k - (k - lam) / r
    statistic = df2 / df1 * pp / (e * (1 + e * mu)) / sse
    (solution,) = sp.solve(statistic - point, mu)
    definitions = {
        e: sp.collect(sp.expand(r * root), k) / r,
        f: statistic,
        mu_s: sp.expand(solution),
    }
    limit = sp.Piecewise((0, mu_s <= 0), (mu_s, True))
    return ClosedForm(
        kind=LINKED,
        equation="4.3.3",
        parameters=(b, k, r, lam),
        sums=(pp, sse),
        roots=(e,),
        definitions=_degrees_of_freedom() | definitions,
        limit=limit,
        conditions=(sp.Eq(lam * (b - 1), k * (r - 1)), lam <= k, df2 >= 1),
    )


def _partially_linked() -> ClosedForm:
    # On contrasts the two association matrices are A and -I - A, and A² is a combination of
    # I and A. So multiplying by A, and by D, are 2 x 2 matrices on the basis I, A.
    n1 = sp.Symbol("n1")
    one, first = sp.eye(2), sp.Matrix([0, 1])
    second = sp.Matrix([-1, -1])
    square = n1 * one[:, 0] + (n1 - 1 - p1_12) * first + (n1 - p2_12) * second
    times_a = first.row_join(square).expand()
    r_times_d = k * (r - 1) * one - lambda1 * times_a - lambda2 * (-one - times_a)

    # p'p and m'p determine the part of p'p in each eigenspace. Equation 3.2.1 sums over those.
    s1, s2 = sp.symbols("s1 s2")
    split = sp.solve([s1 + s2 - pp, s1 / e1 + s2 / e2 - mp], [s1, s2])
    total = (s1 / (e1 + e1**2 * mu) + s2 / (e2 + e2**2 * mu)).subs(split)
    top, bottom = map(_in_sum_and_product, sp.fraction(sp.cancel(total)))
    quadratic = [sp.collect(c, H) for c in sp.Poly(a_s * bottom - top, mu).all_coeffs()]

    radical = sp.sqrt(c_s**2 - 4 * b_s * d_s)
    definitions = {
        H: _tidy(r_times_d.trace()) / r,
        Delta: _tidy(r_times_d.det()) / r**2,
        e1: (H - sp.sqrt(H**2 - 4 * Delta)) / 2,
        e2: (H + sp.sqrt(H**2 - 4 * Delta)) / 2,
        f: df2 / df1 * sp.collect(top, mp) / bottom / sse,
        a_s: point * sse * df1 / df2,
        **dict(zip((b_s, c_s, d_s), quadratic)),
        mu_s: (radical - c_s) / (2 * b_s),
    }
    without_cancelling = -2 * d_s / (c_s + radical)
    limit = sp.Piecewise((0, d_s >= 0), (without_cancelling, c_s > 0), (definitions[mu_s], True))
    return ClosedForm(
        kind=PARTIALLY_LINKED,
        equation="4.4.16",
        parameters=(b, k, r, lambda1, lambda2, p1_12, p2_12),
        sums=(pp, mp, sse),
        roots=(e1, e2),
        definitions=_degrees_of_freedom() | definitions,
        limit=limit,
        conditions=(sp.Ne(lambda1, lambda2), H > 0, Delta > 0, sp.Gt(H**2, 4 * Delta), df2 >= 1),
    )


def _in_sum_and_product(polynomial: sp.Expr) -> sp.Expr:
    """Rewrite a polynomial that is symmetric in the two roots."""
    symmetric, _, ((total, _), (product, _)) = sp.polys.polyfuncs.symmetrize(
        polynomial, e1, e2, formal=True
    )
    return sp.expand(symmetric.subs({total: H, product: Delta}))


def _tidy(polynomial: sp.Expr) -> sp.Expr:
    """Set apart the terms in the association scheme's parameters, and factor both parts."""
    plain, scheme = sp.expand(polynomial).as_independent(p1_12, p2_12, as_Add=True)
    factors = (sp.collect(part, k, sp.factor) for part in sp.Mul.make_args(sp.factor(scheme)))
    return sp.factor(plain) + sp.Mul(*factors)
