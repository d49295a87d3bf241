"""Random expressions against every sample of a small population, in exact arithmetic."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from expression_oracle import Drawer, value_of_sums
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import average, integers, samples

from polykay_gen import load, show
from polykay_gen.lattice.parser import parse_structure

# The structure, its population, its sample, the highest degree, and each array's factors.
CASES = {
    "one factor": ("A", (6,), (4,), 4, {"y": (0,)}),
    "two arrays": ("A", (5,), (4,), 4, {"x": (0,), "z": (0,)}),
    "tiny population": ("A", (3,), (3,), 5, {"y": (0,)}),
    "crossed": ("A x B", (5, 5), (4, 4), 4, {"y": (0, 1)}),
    "fixed": ("A x B", (5, 2), (4, 2), 4, {"y": (1, 0)}),
    "nested": ("A / B", (4, 4), (3, 3), 3, {"y": (0, 1)}),
    "covariate": ("A / B", (4, 4), (3, 3), 3, {"y": (0, 1), "w": (0,)}),
    "own features": ("A x B x C", (4, 4, 3), (3, 3, 3), 3, {"x": (0, 1), "z": (0, 2)}),
    "cells": ("A x B / C", (3, 3, 3), (2, 2, 2), 2, {"y": (0, 1, 2)}),
    "mixed": ("A x (B / C)", (4, 3, 4), (3, 3, 3), 3, {"y": (0, 1, 2)}),
    "inner first": ("C(A) A", (3, 3), (2, 2), 2, {"y": (0, 1)}),
}


class Study:
    def __init__(self, case, seed):
        self.structure, self.sizes, self.levels, self.degree, self.factors = CASES[case]
        self.random, names = random.Random(seed), parse_structure(self.structure).names
        self.arrays = {
            name: integers([self.sizes[k] for k in own], seed + place)
            for place, (name, own) in enumerate(self.factors.items())
        }
        draws = list(samples(self.structure, self.sizes, self.levels))
        self.samples = {
            name: np.array([self._sampled(name, index) for index in draws]) for name in self.arrays
        }
        # A size is given as a number, as a symbol or, where all is sampled, as fixed.
        self.population = {
            name: self.random.choice(
                [size, *(["fixed"] if size == n else ["finite"] * (n >= self.degree))]
            )
            for name, size, n in zip(names, self.sizes, self.levels)
        }
        self.data = [f"{a}[{','.join(names[k] for k in own)}]" for a, own in self.factors.items()]

    def _sampled(self, name, index):
        own = self.factors[name]
        first = tuple(slice(None) if k in own else 0 for k in range(len(self.levels)))
        values = self.arrays[name][tuple(index[k][first] for k in own)]
        return values.transpose([sorted(own).index(k) for k in own])

    def draw(self, degree, sample=False):
        return Drawer(self.random, self.structure, self.factors, sample).draw(degree)

    def on_every_sample(self, text):
        options = {"population": self.population, "data": self.data, "basis": "sums"}
        terms = show(self.structure, text, **options).at(self.levels, self.sizes)
        arrays, factors = list(self.samples.values()), list(self.factors.values())
        values = value_of_sums(self.structure, terms, arrays, factors, self.levels)
        return np.broadcast_to(values, len(arrays[0]))

    def in_generated_code(self, text):
        module = load(
            self.structure, define={"t": text}, population=self.population, data=self.data
        )
        sizes = zip(self.population.items(), self.sizes)
        open_sizes = {f"N_{name}": size for (name, given), size in sizes if given == "finite"}
        return module.t(*self.samples.values(), **open_sizes)


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=6, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_the_estimators_mean_over_every_sample_is_the_parameter(case, seed):
    study = Study(case, seed)
    parameter = study.draw(study.degree)
    assume("_" in parameter.text)
    estimates = study.on_every_sample(f"estimator({parameter.text})")
    assert average(estimates) == parameter.value(study.arrays, {}), parameter.text
    exact = estimates.astype(float)
    scale = 9.0**study.degree
    assert np.allclose(
        study.in_generated_code(parameter.text), exact, rtol=1e-10, atol=1e-12 * scale
    )


@pytest.mark.parametrize("case", ["one factor", "two arrays", "crossed", "fixed", "own features"])
@settings(max_examples=4, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_moments_of_any_statistic(case, seed):
    study = Study(case, seed)
    first, second = study.draw(study.degree // 2, True), study.draw(1 + (study.degree == 3), True)
    assume("_" in first.text and "_" in second.text)
    count = len(next(iter(study.samples.values())))
    draws = [{name: own[i] for name, own in study.samples.items()} for i in range(count)]
    a, b = (
        np.array([statistic.value(draw, {}) for draw in draws]) for statistic in (first, second)
    )
    assert np.allclose(study.in_generated_code(first.text), a.astype(float), rtol=1e-10, atol=1e-9)
    for text, exact in {
        f"E({first.text})": average(a),
        f"cov({first.text}, {second.text})": average(a * b) - average(a) * average(b),
        f"E({first.text}) * E({second.text})": average(a) * average(b),
    }.items():
        assert average(study.on_every_sample(f"estimator({text})")) == exact, text


@pytest.mark.parametrize("structure", ["A", "A x B", "A / B"])
@settings(max_examples=5, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_an_infinite_population_is_the_limit_of_finite_ones(structure, seed):
    names = parse_structure(structure).names
    factors = {"y": tuple(range(len(names)))}
    text = Drawer(random.Random(seed), structure, factors).draw(4).text
    levels = [5] * len(names)
    infinite = show(structure, text).at(levels)
    large = show(structure, text, population=dict.fromkeys(names, 10**20)).at(levels)
    for key in {*infinite, *large}:
        assert abs(infinite.get(key, 0) - large.get(key, 0)) < Fraction(1, 10**15)


def test_a_variance_whose_polykays_the_population_does_not_define():
    y, sizes, levels = integers((5, 3)), (5, 3), (4, 2)
    formula = show("A x B", "var(A)", population=dict(zip("AB", sizes)))
    assert formula.basis == "population means" and "written in means" in str(formula)

    def mean(key):
        terms = show("A x B", f"<{key}>").at(sizes)
        return value_of_sums("A x B", terms, [y[None]], [(0, 1)], sizes)[0]

    component = show("A x B", "A", basis="sums", population=dict(zip("AB", sizes))).at(levels)
    drawn = np.array([y[index] for index in samples("A x B", sizes, levels)])
    values = value_of_sums("A x B", component, [drawn], [(0, 1)], levels)
    variance = average(values * values) - average(values) ** 2
    assert sum(c * mean(key) for key, c in formula.at(levels).items()) == variance
    assert "at least 4 levels" in str(show("A x B", "var(A)", fixed=["B"]))
    assert math.isfinite(load("A x B", define={"v": "var(A)"}, population={"B": 3}).v(y))
