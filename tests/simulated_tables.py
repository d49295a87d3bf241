"""Small simulated tables, and dense textbook computations to check the estimates against."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from support import call, tool

from polykay_gen.lattice.parser import parse_structure


def table(structure, shape, seed=0, responses=("y",), drop=0):
    """A table with an exponential effect in every stratum. An extra axis gives replicates."""
    parsed, random = parse_structure(structure), np.random.default_rng(seed)
    frame = pd.DataFrame(dict(zip(parsed.names, np.indices(shape).reshape(len(shape), -1))))
    for name in responses:
        values = random.exponential(size=shape)
        for stratum in parsed.strata:
            size = [n if k in stratum else 1 for k, n in enumerate(shape)]
            values = values + 2 * random.exponential(size=size)
        frame[name] = values.ravel()
    return frame.drop(random.choice(len(frame), drop, replace=False)).reset_index(drop=True)


def indicators(frame, name):
    """The 0/1 matrix of a component such as A:B, from the labels."""
    if name == "residual":
        return np.eye(len(frame))
    codes = frame.groupby(name.split(":")).ngroup().to_numpy()
    return np.eye(codes.max() + 1)[codes]


def column(lines, field="estimate"):
    return np.array([getattr(line, field) for line in lines])


def normal_cubature(dimension):
    """Points and weights that give the exact normal mean of any polynomial up to degree 5."""
    axes = np.sqrt(3) * np.eye(dimension)
    rule = [(np.zeros(dimension), 1 + (dimension**2 - 7 * dimension) / 18)]
    rule += [(sign * axis, (4 - dimension) / 18) for axis in axes for sign in (1, -1)]
    for one, other in combinations(axes, 2):
        rule += [(s * one + t * other, 1 / 36) for s in (1, -1) for t in (1, -1)]
    points, weights = zip(*rule)
    return np.array(points), np.array(weights)


def case(name):
    """A small table that once gave a wrong result."""
    (path,) = Path(__file__).parent.glob(f"*/cases/{name}.csv")
    return path


def lmer(frame, *formulas):
    """For each formula, lme4's criterion, its variances by term, and its fixed effects and SEs."""
    script = """suppressMessages(library(lme4)); d <- read.csv(file("stdin"), stringsAsFactors=TRUE)
    for (formula in commandArgs(TRUE)) {
      fit <- lmer(as.formula(formula), d, control=lmerControl("bobyqa", optCtrl=list(rhoend=1e-11)))
      v <- as.data.frame(VarCorr(fit)); show <- function(x) cat(format(x, digits=15), "\\n")
      show(REMLcrit(fit)); show(v$grp); show(v$vcov); show(c(t(coef(summary(fit))[, 1:2])))
    }"""
    lines = call(tool("Rscript"), "-e", script, *formulas, input=frame.to_csv(index=False))
    words = [line.split() for line in lines.splitlines()]
    return [
        (float(criterion), dict(zip(names, map(float, variances))), np.array(fixed, float))
        for (criterion,), names, variances, fixed in zip(*[iter(words)] * 4)
    ]
