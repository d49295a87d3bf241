"""How often the jackknife's 95% interval covers the true value, and how large its error is.

Each scenario draws its samples in batches. An interval that is nan counts as a miss.

    python benchmarks/intervals.py
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

import polykay_gen

BATCH = 200
BATCHES = 20

Arrays = list[np.ndarray]


class Quantity(NamedTuple):
    structure: str
    expression: str
    options: dict[str, Any]


class Scenario(NamedTuple):
    name: str
    quantity: Quantity
    truth: float
    draw: Callable[[Generator], Arrays]


def squared_covariances(x: str, z: str) -> str:
    return f"E_ab(Cov_i({x}[i,a], {z}[i,b])^2)"


VARIANCE = Quantity("A", "Var_i(y[i])", {})
SQUARE = Quantity("A", "Var_i(y[i])^2", {})
SPREADS = Quantity("A / B", "Var_i(Var_j(y[i,j]))", {})
SLOPE = Quantity("A / B", "Cov_i(E_j(y[i,j]), Var_j(y[i,j])) / Var_i(E_j(y[i,j]))", {})
PASSES = Quantity("A / B", "E_i(E_j(y[i,j])^3)", {})
BETWEEN = Quantity("A / B", "Var_i(E_j(y[i,j]))", {"unequal": ["B"]})
ACTOR = Quantity("A", "Var_i(E_j(r[i,j]))", {"data": ["r[A,A]"]})
MMD = Quantity(
    "P x Z",
    "E_ij(k[i,j]) + E_ab(l[a,b]) - 2 * E_ia(c[i,a])",
    {"data": ["k[P,P]", "l[Z,Z]", "c[P,Z]"], "symmetric": ["k", "l"]},
)
CKA = Quantity(
    "A x B x C",
    f"{squared_covariances('x', 'z')} / "
    f"(sqrt({squared_covariances('x', 'x')}) * sqrt({squared_covariances('z', 'z')}))",
    {"data": ["x[A,B]", "z[A,C]"], "fixed": ["B", "C"]},
)
SAMPLED_RATIO = Quantity("A x B", f"E_a(Var_i(y[i,a]))^2 / {squared_covariances('y', 'y')}", {})
RATIO = SAMPLED_RATIO._replace(options={"fixed": ["B"]})


def values(rng: Generator, distribution: str, count: int, **parameters: float) -> Arrays:
    return [getattr(rng, distribution)(size=(BATCH, count), **parameters)]


def two_spreads(rng: Generator) -> Arrays:
    return [rng.normal(size=(BATCH, 100, 6)) * rng.integers(1, 3, (BATCH, 100, 1))]


def counts(rng: Generator) -> Arrays:
    return [rng.poisson(rng.uniform(1, 10, (BATCH, 100, 1)), (BATCH, 100, 4))]


def attempts(rng: Generator) -> Arrays:
    return [rng.binomial(1, rng.beta(0.5, 0.5, (BATCH, 50, 1)), (BATCH, 50, 8))]


def ratings(rng: Generator) -> Arrays:
    actor, partner = rng.normal(size=(BATCH, 30, 1)), rng.normal(size=(BATCH, 1, 30))
    return [actor + partner + rng.normal(size=(BATCH, 30, 30))]


def kernels(rng: Generator, shift: float) -> Arrays:
    p, z = rng.normal(size=(BATCH, 50)), rng.normal(shift, size=(BATCH, 40))
    return [np.exp(-((u[:, :, None] - v[:, None]) ** 2) / 2) for u, v in [(p, p), (z, z), (p, z)]]


def representations(rng: Generator, cka: float) -> Arrays:
    x, noise = rng.normal(size=(2, BATCH, 60, 10))
    return [x, np.sqrt(cka) * x + np.sqrt(1 - cka) * noise]


def features(rng: Generator, eigenvalues: np.ndarray) -> Arrays:
    return [rng.normal(size=(BATCH, 60, 40)) * np.sqrt(eigenvalues)]


def neurons(rng: Generator) -> Arrays:
    return [rng.normal(size=(BATCH, 60, 10)) @ rng.normal(size=(BATCH, 10, 40))]


def unequal_groups(rng: Generator) -> Arrays:
    y = rng.normal(size=(BATCH, 50, 1)) + rng.normal(size=(BATCH, 50, 10))
    return [np.where(np.arange(10) < rng.integers(2, 11, (BATCH, 50, 1)), y, np.nan)]


def scenarios() -> Iterator[Scenario]:
    for name, quantity, distribution in [
        ("Variance", VARIANCE, "normal"),
        ("Variance", VARIANCE, "exponential"),
        ("σ⁴", SQUARE, "normal"),
    ]:
        for count in (20, 100):
            draw = partial(values, distribution=distribution, count=count)
            yield Scenario(f"{name}, {count} {distribution} values", quantity, 1, draw)
    yield Scenario("Variance of variances, 100 x 6, SD 1 or 2", SPREADS, 2.25, two_spreads)
    yield Scenario("Slope of variance on mean, 100 x 4 Poisson counts", SLOPE, 1, counts)
    yield Scenario("pass^3, 50 x 8, rates from Beta(½, ½)", PASSES, 5 / 16, attempts)
    yield Scenario("Actor variance, 30 people", ACTOR, 1, ratings)
    for shift in (1, 0):
        name = f"Gaussian MMD², 50 and 40 values, shifted by {shift}"
        truth = 2 / np.sqrt(3) * (1 - np.exp(-(shift**2) / 6))
        yield Scenario(name, MMD, truth, partial(kernels, shift=shift))
    for cka in (0.9, 0.36, 0):
        draw = partial(representations, cka=cka)
        yield Scenario(f"CKA, 60 x 10, true value {cka}", CKA, cka, draw)
    for name, spectrum in [("1/k", 1 / np.arange(1, 41)), ("equal", np.ones(40))]:
        truth, draw = (
            spectrum.sum() ** 2 / (spectrum**2).sum(),
            partial(features, eigenvalues=spectrum),
        )
        yield Scenario(f"Participation ratio, 60 x 40, eigenvalues {name}", RATIO, truth, draw)
    yield Scenario(
        "Participation ratio, 60 x 40, both sampled, rank 10", SAMPLED_RATIO, 10, neurons
    )
    yield Scenario("Variance between 50 groups of 2 to 10", BETWEEN, 1, unequal_groups)
    for count in (100, 1000):
        draw = partial(values, distribution="standard_t", count=count, df=5)
        yield Scenario(f"Variance, {count:,} values of Student's t on 5 df", VARIANCE, 5 / 3, draw)
        draw = partial(values, distribution="lognormal", count=count)
        yield Scenario(f"Variance, {count:,} lognormal values", VARIANCE, np.e * (np.e - 1), draw)


def row(scenario: Scenario) -> str:
    structure, expression, options = scenario.quantity
    define = {"T": expression, "se": "se(T)", "lower": "lower(T)", "upper": "upper(T)"}
    module = polykay_gen.load(structure, define=define, **options)
    rng = np.random.default_rng(0)
    batches = [module.estimates(*scenario.draw(rng)) for _ in range(BATCHES)]
    estimate, se, lower, upper = (np.concatenate([b[name] for b in batches]) for name in define)
    ratio = np.sqrt(np.nanmean(se**2)) / np.nanstd(estimate, ddof=1)
    covered = np.mean((lower <= scenario.truth) & (scenario.truth <= upper))
    error = np.sqrt(covered * (1 - covered) / len(estimate))
    cells = f"{ratio:.2f}", f"{100 * covered:.1f}", f"{100 * error:.1f}", str(np.isnan(se).sum())
    return f"| {scenario.name} | {' | '.join(cells)} |"


def main() -> None:
    print(f"{BATCH * BATCHES:,} samples for each row.\n")
    print("| quantity and sample | se / true SD | coverage, % | its standard error | nan |")
    print("|---|---|---|---|---|")
    for scenario in scenarios():
        print(row(scenario), flush=True)


if __name__ == "__main__":
    main()
