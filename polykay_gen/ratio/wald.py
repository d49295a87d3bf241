"""Wald's pivot F(μ), its inverse, and the power of its test (Thompson's section 3)."""

import math

import numpy as np
from scipy import integrate, optimize, special

from polykay_gen.layout.codes import Floats
from polykay_gen.ratio.reduction import Reduction


def pivot(reduction: Reduction, mu: float) -> float:
    """Equation 3.2.1. At the true ratio it has the F distribution; it falls as mu grows."""
    roots, (df1, df2) = reduction.roots, reduction.df
    between = np.sum(reduction.z**2 / reduction.error_ss / (roots * (1 + roots * mu)))
    return float(between * df2 / df1)


def solve_limit(reduction: Reduction, point: float) -> float:
    """The root of F(mu) = point, or 0 where that is negative (Theorem 1)."""
    excess = pivot(reduction, 0) / point - 1
    if excess <= 0:
        return 0.0
    # F(mu) is at most what it would be if every root were the smallest, which bounds the limit.
    high = 2 * (1 + excess) / reduction.roots[0]
    root = optimize.brentq(
        lambda mu: pivot(reduction, mu) - point, 0, high, xtol=1e-300, rtol=1e-15, maxiter=2000
    )
    return float(root)


def f_points(df: tuple[int, int], level: float, side: str) -> tuple[float, float]:
    """The quantiles of F for the lower and the upper limit. An open side has inf or 0."""
    tail = (1 - level) / (2 if side == "both" else 1)
    high = math.inf if side == "upper" else upper_point(df, tail)
    low = 0.0 if side == "lower" else float(special.fdtri(*df, tail))
    return high, low


def upper_point(df: tuple[int, int], tail: float) -> float:
    return 1 / float(special.fdtri(df[1], df[0], tail))


def upper_tail(df: tuple[int, int], f: float) -> float:
    return float(special.fdtrc(*df, f))


def power(roots: Floats, error_df: int, mu: float, mu0: float, alpha: float) -> float:
    """The chance that F(mu0) exceeds its upper alpha point when the ratio is mu (Theorem 2).

    F(mu0) is then a weighted sum of χ²(1) variables over an independent χ²(error_df).
    """
    critical = upper_point((len(roots), error_df), alpha)
    weights = np.append((1 + roots * mu) / (1 + roots * mu0), -critical * len(roots) / error_df)
    df = np.append(np.ones(len(roots)), error_df)
    if weights @ df > 0:
        return 1 - _chance_positive(-weights, df)
    return _chance_positive(weights, df)


def _chance_positive(weights: Floats, df: Floats) -> float:
    """P(Σ weights · χ²(df) > 0), by inverting the moment generating function M.

    This is Imhof's integral with its path moved to the saddle point of M(s)/s. There the
    integrand hardly oscillates, even with thousands of degrees of freedom.
    """
    w = weights / weights.max()

    def log_integrand(s: complex) -> complex:
        return complex(-0.5 * (df @ np.log(1 - w * s)) - np.log(s))

    saddle = optimize.minimize_scalar(
        lambda s: log_integrand(s).real, bounds=(0, 1), method="bounded", options={"xatol": 1e-9}
    ).x
    width = (0.5 * df @ (w / (1 - w * saddle)) ** 2 + saddle**-2) ** -0.5

    def integrand(u: float) -> float:
        # Steps of sinh(u) turn the algebraic tail into an exponential one.
        s = complex(saddle, width * math.sinh(u))
        return float(np.exp(log_integrand(s)).real * width * math.cosh(u))

    area = integrate.quad(
        integrand, 0, 64, points=[1, 2, 4, 8, 16], epsabs=1e-10, epsrel=0, limit=5000
    )[0]
    return min(max(area / math.pi, 0.0), 1.0)
