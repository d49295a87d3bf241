"""Balanced tables, against published results, certified results and exact expectations."""

import re
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from simulated_tables import column, table
from support import public_data

from polykay_gen import InputError, estimate
from polykay_gen.components.estimators import generated_modules as modules

# Estimates from the R package VCA; standard errors from an independent exact program.
PUBLISHED = {
    ("penicillin", "plate x sample", "diameter"): {
        "plate": (0.7169082126, 0.13487004),
        "sample": (3.730917874, 1.914953),
        "plate:sample": (0.3024154589, np.nan),
    },
    ("pastes", "batch / cask", "strength"): {
        "batch": (1.657308642, 2.3415761),
        "batch:cask": (8.433666667, 2.3628928),
        "residual": (0.678, 0.11618706),
    },
    ("glucose", "day / run", "result"): {
        "day": (1.958552632, 1.7450526),
        "day:run": (3.075, 1.9883791),
        "residual": (7.9, 1.4437251),
    },
    ("dyestuff2", "Batch", "Yield"): {
        "Batch": (-1.321912768, 0.89529213),
        "residual": (14.9458896, 3.5104912),
    },
}
NIST = Path(scipy.stats.__file__).parent / "tests" / "data" / "nist_anova"


@pytest.mark.parametrize("rearranged", [False, True])
@pytest.mark.parametrize("case", PUBLISHED, ids=lambda case: case[0])
def test_published_data_sets(case, rearranged):
    name, structure, response = case
    data = public_data(f"{name}.csv")
    if rearranged:
        data = pd.read_csv(data, dtype=str).sample(frac=1, random_state=0)
        if " / " in structure:
            outer, inner = structure.split(" / ")
            data[inner] = data[outer] + "-" + data[inner]
    components = estimate(data, structure, response).components
    assert [c.name for c in components] == list(PUBLISHED[case])
    estimates, errors = zip(*PUBLISHED[case].values())
    assert_allclose(column(components), estimates, rtol=1e-9)
    from_polykays = [c.se if c.se_method == "polykays" else np.nan for c in components]
    assert_allclose(from_polykays, errors, rtol=1e-7)


@pytest.mark.parametrize("name", ["AtmWtAg", "SiRstv", *(f"SmLs0{k}" for k in range(1, 10))])
def test_nist_certified_mean_squares(name, tmp_path):
    if not NIST.exists():
        pytest.skip("this SciPy was installed without its test data")
    head, _, body = (NIST / f"{name}.dat").read_text().rpartition("Data:")
    certified = re.findall(r"(?m)^(?:Between|Within) \w+ +\d+ \S+ (\S+)", head)
    path = tmp_path / "nist.txt"
    path.write_text("group y\n" + body.split("\n", 1)[1])
    squares = column(estimate(path, "group", "y").anova, "mean_square")
    assert_allclose(squares, list(map(float, certified)), rtol=1e-13)


@given(st.integers(0, 10**6), st.sampled_from(["A x B", "A / B", "B(A) A"]), st.integers(0, 3))
def test_order_labels_and_units_do_not_matter(seed, structure, drop):
    frame = table(structure, (4, 5, 3), seed, drop=drop)
    other = frame.sample(frac=1, random_state=seed).assign(y=lambda f: 1e4 - 3 * f.y)
    other["B"] = [f"b{9 - b}" + f"/{a}" * ("x" not in structure) for a, b in zip(other.A, other.B)]
    first, second = (estimate(f, structure, "y").components for f in (frame, other))
    for field in "estimate", "se", "se_normal", "lower", "upper":
        assert_allclose(column(second, field), 9 * column(first, field), rtol=1e-7, atol=1e-8)


def test_one_factor_agrees_with_scipy():
    y = table("A", (40,)).y
    result = estimate(pd.DataFrame({"A": range(40), "y": y + 1e3}), "A", "y", polykays=True)
    (c,) = result.components
    assert c.se**2 == pytest.approx(scipy.stats.kstatvar(y, 2))
    assert c.skewness == pytest.approx(scipy.stats.skew(y, bias=False))
    assert c.excess_kurtosis == pytest.approx(scipy.stats.kurtosis(y, bias=False))
    assert [c.lower, c.upper] == pytest.approx(
        39 * y.var() / scipy.stats.chi2.isf([0.025, 0.975], 39)
    )
    assert result.polykays["0"] == pytest.approx(y.mean() + 1e3)
    assert result.polykays["0000"] == pytest.approx(scipy.stats.kstat(y, 4))


def test_polykays_keep_their_digits_beside_a_large_mean():
    frame = table("A", (6, 4)).round(1)
    near = estimate(frame, "A", "y", polykays=True).polykays
    far = estimate(frame.assign(y=[f"{10**12 + y:.1f}" for y in frame.y]), "A", "y", polykays=True)
    assert far.polykays["0/0"] == pytest.approx(near["0/0"] + 1e12, rel=1e-15)
    assert far.polykays["0000/0123"] == pytest.approx(near["0000/0123"], rel=1e-11)


def test_each_stratum_shows_its_own_shape():
    random = np.random.default_rng(0)
    y = random.exponential(size=(20000, 1)) + random.uniform(-1, 1, (20000, 4))
    frame = pd.DataFrame({"A": np.repeat(range(20000), 4), "y": y.ravel()})
    result = estimate(frame, "A", "y")
    assert_allclose(column(result.components, "skewness"), [2, 0], atol=0.15)
    assert_allclose(column(result.components, "excess_kurtosis"), [6, -1.2], rtol=0.2)
    assert any("error of A and total far exceeds" in note for note in result.notes)


def test_a_fixed_factor_follows_the_restricted_mixed_model():
    result = estimate(table("A x B", (3, 6, 2)), "A x B", "y", fixed="a")
    assert [source.expectation for source in result.anova] == [
        {"A": 12, "A:B": 2, "residual": 1},
        {"B": 6, "residual": 1},
        {"A:B": 2, "residual": 1},
        {"residual": 1},
    ]
    a, b, ab, e = column(result.anova, "mean_square")
    expected = [(a - ab) / 12, (b - e) / 6, (ab - e) / 2, e]
    assert_allclose(column(result.components), expected)
    assert result.totals[0].estimate == pytest.approx(np.dot(expected, [0, 1, 2 / 3, 1]))
    assert np.isnan([result.components[0].share, result.components[0].lower]).all()


def test_over_every_sample_of_a_finite_population_the_report_is_unbiased():
    whole = table("A x B", (5, 3))
    truth = estimate(whole, "A x B", "y", fixed=["A", "B"]).components
    results = [
        estimate(whole[whole.A.isin(rows)], "A x B", "y", fixed="B", population={"A": 5})
        for rows in combinations(range(5), 4)
    ]
    estimates = np.array([column(result.components) for result in results])
    assert_allclose(estimates.mean(axis=0), column(truth))
    for k, source in enumerate(results[0].anova):
        expected = sum(source.expectation.get(c.name, 0) * c.estimate for c in truth)
        assert np.mean([r.anova[k].mean_square for r in results]) == pytest.approx(expected)
    errors = [result.components[0].se for result in results]
    assert np.mean(np.square(errors)) == pytest.approx(estimates[:, 0].var())


def test_the_total_of_a_one_way_table_is_a_sum_of_mean_squares():
    result = estimate(table("A", (8, 4)), "A", "y")
    terms, df = column(result.anova, "mean_square") * [1 / 4, 3 / 4], np.array([7, 24])
    (total,) = result.totals
    assert total.estimate == pytest.approx(terms.sum())
    assert total.se_normal**2 == pytest.approx(np.sum(2 * terms**2 / (df + 2)))
    graybill_wang = np.hypot(*(terms * (df / scipy.stats.chi2.ppf(0.025, df) - 1)))
    assert total.upper == pytest.approx(terms.sum() + graybill_wang)
    assert column(result.components, "share").sum() == pytest.approx(1)


def test_the_total_has_the_jackknifes_standard_error_when_levels_are_many():
    y = table("A", (4000, 3)).y.to_numpy().reshape(-1, 3)
    influence = 2 / 3 * y.var(axis=1, ddof=1) + (y.mean(axis=1) - y.mean()) ** 2
    (total,) = estimate(table("A", (4000, 3)), "A", "y").totals
    assert total.se == pytest.approx(scipy.stats.sem(influence), rel=0.002)


@pytest.mark.parametrize(
    "frame, structure, note",
    [
        (table("A x B", (8, 3, 2)), "A x B", "too few levels of B to show"),
        (table("A", (12, 3)), "A", r"rest on few levels \(12 of A\)"),
        (table("A", (4, 2)).assign(y=[1, 9, 2, 8, 3, 7, 4, 7]), "A", "Negative estimate.*: A"),
        (table("A", (4, 2)).assign(y=7.1), "A", "the same in every row"),
    ],
)
def test_notes_explain_odd_results(frame, structure, note):
    assert any(re.search(note, text) for text in estimate(frame, structure, "y").notes)


def test_where_polykays_give_a_negative_variance_fourth_cumulants_stand_in():
    result = estimate(public_data("penicillin.csv"), "plate x sample", "diameter")
    interaction = result.components[2]
    assert interaction.se_method == "fourth cumulants"
    assert f"{interaction.se:#.4g}  fourth cumulants" in result.to_text(details=True)


def test_components_keep_distinct_names():
    frame = pd.DataFrame(product("ab", "abc", "ab"), columns=["total", "residual", "rep"])
    result = estimate(frame.assign(y=np.arange(12) ** 2), "total x residual", "y")
    names = [c.name for c in (*result.components, *result.totals)]
    assert names == ["total", "residual", "total:residual", "residual_", "total_"]


def test_an_unbalanced_table_names_its_odd_cells():
    result = estimate(table("A x B", (4, 3, 2)).drop([0, 10, 11]), "A x B", "y")
    assert "has 2 rows, but (A=0, B=0) has 1." in result.notes[0]
    assert "no row has (A=1, B=2)." in result.notes[1]


UNIQUE = table("A / B", (4, 3, 2)).assign(B=lambda f: 3 * f.A + f.B, C=0, D=lambda f: -f.A)


@pytest.mark.parametrize(
    "structure, options, message",
    [
        ("A x B", {}, 'data show to be nested.*"A / B"'),
        ("B x A", {}, 'data show to be nested.*"A / B"'),
        ("B / A", {}, 'only one level within each B.*"A / B"'),
        ("A x C", {}, "C has only one level"),
        ("A x D", {}, "A and D split the rows into the same groups"),
        ("A x y", {}, "'y' is used twice"),
        ("A / B", {"fixed": "E"}, "no factor 'E'.*'A', 'B' and 'residual'"),
        ("A / B", {"population": {"A": 3}}, "given as 3, but the table has 4"),
        ("A / B", {"population": {"A": 7.5}}, "whole number"),
        ("A / B", {"population": {"A": np.nan}}, "whole number"),
        ("A / B", {"population": [9, 9]}, "must map factors to sizes"),
        ("A / B", {"population": {"A": 9}, "fixed": "A"}, "given twice"),
        ("A / B", {"level": 95}, "such as 0.95"),
    ],
)
def test_a_request_that_does_not_fit_the_data_is_refused(structure, options, message):
    with pytest.raises(InputError, match=message):
        estimate(UNIQUE, structure, "y", **options)


@pytest.mark.parametrize("scale", [1e-90, 1e90])
def test_values_whose_fourth_powers_overflow_are_refused(scale):
    with pytest.raises(InputError, match="another unit"):
        estimate(UNIQUE.assign(y=UNIQUE.y * scale), "A / B", "y")


def test_with_two_replicates_the_observed_effects_give_the_shape():
    frame = table("A", (30, 2))
    means = frame.groupby("A").y.mean()
    result = estimate(frame, "A", "y")
    group, residual = result.components
    assert group.shape_method == residual.shape_method == "observed effects"
    assert group.skewness == pytest.approx(scipy.stats.skew(means, bias=False))
    expected = scipy.stats.kurtosis(frame.y - frame.A.map(means), bias=False)
    assert residual.excess_kurtosis == pytest.approx(expected)
    assert np.isnan(residual.skewness)
    assert f"({expected:.2f})" in result.to_text(details=True)


@given(
    st.sampled_from(["A x B", "A / B"]),
    st.tuples(*[st.integers(2, 5)] * 2, st.integers(1, 4)),
    st.tuples(*[st.sampled_from([0, 3, np.inf])] * 2),
    st.booleans(),
)
def test_every_missing_standard_error_has_a_reason(structure, shape, unsampled, lose_one):
    drop = lose_one and unsampled == (np.inf, np.inf) and shape[2] > 1
    population = {name: n + extra for name, n, extra in zip("AB", shape, unsampled)}
    result = estimate(
        table(structure, shape, drop=int(drop)), structure, "y", population=population
    )
    for c in result.components:
        reason = rf"(?i)distribution-free standard error(s.* need| for.* {c.name}\b.*: .*\w\.$)"
        assert c.se >= 0 or any(re.search(reason, note) for note in result.notes)


def test_a_structure_past_the_limit_keeps_its_estimates(monkeypatch):
    frame = table("A x B", (5, 4, 2))
    whole = estimate(frame, "A x B", "y")
    monkeypatch.setattr("polykay_gen.components.estimators.polykays.MAX_POLYKAYS", 10)
    result = estimate(frame, "A x B", "y")
    for field in "estimate", "se_normal", "upper":
        assert_allclose(column(result.components, field), column(whole.components, field))
    assert set(column(result.components, "se_method")) == {"fourth cumulants"}
    assert "too many polykays" in result.notes[0]


@pytest.mark.parametrize("foreseen", [True, False])
def test_a_table_too_large_for_degree_4_keeps_its_report(foreseen, monkeypatch):
    def exhausted(form, responses, most_polykays):
        if most_polykays:
            assert not foreseen
            raise MemoryError
        return modules.module_for(form, responses, 0)

    frame = table("A x B x C", (6, 6, 6))
    expected = column(estimate(frame, "A x B x C", "y", method="reml").anova, "mean_square")
    monkeypatch.setattr(modules, "_memory", lambda: 1e4 if foreseen else 1e9)
    monkeypatch.setattr("polykay_gen.components.estimators.polykays.module_for", exhausted)
    result = estimate(frame, "A x B x C", "y")
    assert_allclose(column(result.anova, "mean_square"), expected)
    assert (column(result.components, "se") > 0).all() and "fit in memory" in result.notes[0]
