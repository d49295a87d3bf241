"""What each expression means, which text is a key, and what the errors say."""

import warnings

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import run

from polykay_gen import InputError, PolykayWarning, polykay, show
from polykay_gen.errors import LimitError

n, a, b, mu2, mu4 = sympy.symbols("n a b mu2 mu4")


def test_moments_of_statistics_in_central_moments_and_cumulants():
    def found(expression):
        return show("A", expression, basis="central", symbols="n").to_sympy()

    assert sympy.cancel(found("var(m2)") - (n - 1) * ((n - 1) * mu4 - (n - 3) * mu2**2) / n**3) == 0
    expected = (n - 1) * ((n**2 - 3 * n + 3) * mu4 + 3 * (2 * n - 3) * mu2**2) / n**3
    assert sympy.cancel(found("E(m4)") - expected) == 0
    assert found("var(mean)") == mu2 / n
    assert found("E_i(y[i]^2)") == mu2 + sympy.Symbol("mu") ** 2
    assert found("k2") == n * sympy.Symbol("m2") / (n - 1)

    square = show("A / B", "var(MS(A))", basis="cumulants", symbols="a,b").to_sympy(code_names=True)
    outer, inner, s_a, s_ab = sympy.symbols("kappa4_A kappa4_A_B sigma2_A sigma2_A_B")
    expected = b**2 * outer / a + inner / (a * b) + 2 * (b * s_a + s_ab) ** 2 / (a - 1)
    assert sympy.cancel(square - expected) == 0


@pytest.mark.parametrize("basis", ["polykays", "means", "symmetric", "sums", "effects"])
def test_code_names_are_distinct_identifiers(basis):
    formula = show("A / B", "00/01^2 + 000/001", basis=basis)
    names = [symbol.name for symbol in formula.to_sympy(code_names=True).free_symbols]
    assert all(map(str.isidentifier, names)) and len(names) == len(formula.to_sympy().free_symbols)


SAME = [
    ("A", "2 * k2", "k2 + k2"),
    ("A", "2 * k2", "k2 / 0.5"),
    ("A", "k2 - -k3", "k3 + k2"),
    ("A", "−k2 × 2", "-2 * k2"),
    ("A", "00/2", "1 / 2 * k2"),
    ("A", "k2 * n^-1", "-d(1,1)"),
    ("A", "d(2,1)", "-k3 / n"),
    ("A", "n * m2", "s2 - s1^2 / n"),
    ("A", "m4", "mean_i((y[i] - mean_j(y[j]))^4)"),
    ("A", "m3", "sum_i((y[i] - mean)^3) / n"),
    ("A", "mu4", "E_i((y[i] - mu)^4)"),
    ("A", "estimator(mu4)", "1 * h4"),
    ("A", "kappa4", "Cum_i(y[i], y[i], y[i], y[i])"),
    ("A", "K(2,2)", "Var_i(y[i] - E_i(y[i]))^2"),
    ("A", "var(kappa2)", "var(k2)"),
    ("A", "var(k2 + 3)", "E(k2^2) - E(k2)^2"),
    ("A", "var(11)", "var(k2)"),
    ("A", "var(aabb)", "var(k22)"),
    ("A", "11:01^2", "k2:01 * k2:01"),
    ("a x b", "a/a * b", "0/0 * 01/00"),
    ("A", "E_i(007 * y[i])", "7 * mu"),
    ("A", "0123456789ab * 1", "k1^0 * k(1,1,1,1,1,1,1,1,1,1,1,1)"),
    ("A / B", "Var_i(Var_j(y[i,j]))", "K(0000/0011)"),
    ("A / B", "Cov_i(E_j(y[i,j]), Var_j(y[i,j]))", "K(000/001)"),
    ("A / B", "Var_ij(y[i,j])", "sigma2(A) + sigma2(B)"),
    ("A / B", "(MS(A) - MS(B)) / n_B", "1 * A"),
    ("A / B", "kappa3(A)", "K(000/012)"),
    ("A x B", "E_ab(Cov_i(y[i,a], y[i,b])^2)", "K(0011/0101) + 2 * K(0011/0102) + K(0011/0123)"),
    ("A x B", "1 / 2 * A", "A/2"),
    ("A x B", "1/2 * MS(A)", "MS(A)/2"),
    ("A x B", "var(10 / 01)", "var(01/01)"),
    ("G x E", "E(E)", "sigma2(E)"),
    ("y x mean", "E(y + mean)", "sigma2(y) + Var_j(E_i(y[i,j]))"),
    ("`test day` / `run-1`", "test day - run-1", "00/01 - 00/00"),
]


@pytest.mark.parametrize(("structure", "left", "right"), SAME)
def test_equal_expressions(structure, left, right):
    assert show(structure, left).terms == show(structure, right).terms != {}


def test_finite_populations_have_two_divisors():
    def terms(expression):
        return show("A", expression, population={"A": "finite"}).terms

    assert terms("Var_i(y[i])") == terms("mu2") == terms("kappa2 * (N - 1) / N")
    assert terms("kappa2") == terms("sigma2(A)") == {"00": 1}


def test_named_statistics_mean_the_first_array():
    def terms(expression):
        return show("A x B", expression, data=["x[A]", "z"]).terms

    assert terms("mu2") == terms("Var_i(x[i])") == terms("sigma2(A)") == {"00/01:00": 1}
    assert terms("E(A[0,1])") == terms("Cov_i(x[i], E_j(z[i,j]))")
    assert terms("s1") == terms("sum_i(x[i])")


def test_a_key_that_looks_like_a_fraction_is_kept_with_a_warning():
    with pytest.warns(PolykayWarning, match="spaces around the /"):
        assert str(show("A x B", "10/01 * 00/00")) == str(show("A x B", "01/01 * 00/00"))
    result = run("show", "--structure", "A x B", "10/01 * 00/00")
    assert "Warning: 10/01 is read as a key" in result.stderr and result.exit_code == 0


def test_notes_on_names_that_mislead():
    assert "The sample variance is k2" in str(show("A", "var(s2)"))
    assert "raw moment of the population" in str(show("A", "cumulant(4)"))


def test_a_constant_term_in_every_output():
    formula = show("A", "k2 / n + 3").to_dict()
    assert formula["terms"] == {"constant": "3", "00": "1/n_A"}
    for basis in ("effects", "sums", "means", "central"):
        formula = show("A", "k2 / n + 3", basis=basis)
        assert formula.at([4])["constant"] == 3 and "3" in formula.latex() and "3" in str(formula)
    assert str(show("A x B", "A - A")).startswith("A - A = 0")


# The ^ under an error stands at the place of the § here.
ERRORS = [
    ("A", "var(§g1)", "Cannot read 'g1'"),
    ("A", "§xx", "a key starts with 0"),
    ("A", "2 §k2", "needs its *"),
    ("A", "mu - §mean", "estimator(...)"),
    ("A", "E_i(y[i] * §mean)", "Put it in E(...)"),
    ("A", "mean_i(y[i] - §E_j(y[j]))", "estimator(...)"),
    ("A", "§estimator(k2)", "takes a parameter"),
    ("A", "E_i(y[§j])", "No average around this place runs over j"),
    ("A", "var(y[§i])", "Var_i"),
    ("A", "E_i(y[i] * var(y[§i]))", "take no outer index"),
    ("A x B", "sum_j(§E_i(y[i,j])^2)", "n_F * E_j in place of sum_j"),
    ("A", "§sd(k2)", "sqrt(Var_i("),
    ("A", "§Cor_i(y[i], y[i])", "Cov_i(f, g) / sqrt"),
    ("A", "§E[y]", "round brackets"),
    ("A", "§E_ij(y[i])", "index j"),
    ("A", "§var_i(y[i])", "Var_i"),
    ("A", "E_i(§x[i])", "--data y --data x"),
    ("A", "Var_i(§y)", "needs its indices"),
    ("A", "E_i(y[§ij])", "one letter"),
    ("A", "k2 / §k3", "--define"),
    ("A", "§sqrt(k2)", "--define"),
    ("A", "k2^§1.5", "sqrt(k2)^3"),
    ("A", "k2^2§^2", "brackets"),
    ("A", "k2 / (§n - n)", "always 0"),
    ("A", "2 * §moment(4)", "only alone"),
    ("A", "§|mean|", "abs( )"),
    ("A", "§00/01", "2 row(s)"),
    ("A", "k2 * §N", "--population"),
    ("A", "var§(k2", "never closed"),
    ("A", "k2 +§", "the end of the text"),
    ("A x B", "E_i(y[i,§i])", "another letter"),
    ("A x B", "E_i(§y[i])", "one index for each factor"),
    ("A x B", "§kappa4", "kappa4(A)"),
    ("A x B", "§d(2,1)", "one factor"),
    ("A x B", "A / §n", "n_A"),
    ("A x B", "A + §0", "0.0"),
    ("A x B", "§sigma2(Z)", "factors joined by colons"),
    ("A / B", "E_j(E_i(y[i,§j]))", "must lie inside"),
    ("A / B", "E_ikj(y[i,j] * y[k,§j])", "under both i and k"),
]


@pytest.mark.parametrize(("structure", "marked", "remedy"), ERRORS)
def test_an_error_points_at_its_place(structure, marked, remedy):
    with pytest.raises(InputError) as caught:
        show(structure, marked.replace("§", ""))
    *message, text, pointer = str(caught.value).split("\n")
    assert remedy in " ".join(message)
    assert (text, pointer) == (
        "    " + marked.replace("§", ""),
        " " * (4 + marked.index("§")) + "^",
    )


def test_a_word_is_no_key_in_other_places_either():
    for word in ("mean", "m2", "mu4"):
        with pytest.raises(InputError, match="--define"):
            polykay("A", word)
    assert polykay("A", "iijj").terms == polykay("A", "k22").terms


TOO_MUCH = [
    ("A", "k2 + " * 2000 + "k2"),
    ("A", "(" * 2000 + "k2" + ")" * 2000),
    ("A", "var(" * 30 + "k2" + ")" * 30),
    ("A", "E_i(y[i]^21)"),
    ("A", "m20 + k2^11"),
    ("A", "k2^1000000000000"),
    ("A", "((9^99)^99)^99"),
    ("A", "((n + 1)^99)^99"),
    ("A", "mean_abcdefghij((" + " + ".join(f"y[{c}]" for c in "abcdefghij") + ")^20)"),
    ("A", f"Cum_i({', '.join(['y[i] + 1'] * 20)})"),
    ("A x B", "E_ij(y[i,j]^12)"),
    ("A x B x C x D x E x F", "mu4"),
    ("A x B x C x D x E x F", "(n_A + n_B + n_C + n_D + n_E + n_F)^99 * A"),
    ("A B C(A B) D(B)", "m16"),
]


@pytest.mark.parametrize(("structure", "expression"), TOO_MUCH, ids=lambda text: text[:20])
def test_too_much_is_refused_before_it_is_expanded(structure, expression, monkeypatch):
    monkeypatch.setattr("polykay_gen.language.forms.Evaluator", None)
    with pytest.raises(LimitError, match="limit"):
        show(structure, expression)


WORDS = """
    0 00 01 00/01 10/01 1 2 0.5 1e3 k2 k k(2,1) h2 h3[A] d(1,1) K m2 s2 mu mu2 mean kappa2 A B A:B
    [0,1] :01 n n_A N_A y y[i] y[i,j] x i aabb ab/aa MS( sigma2( kappa3( K( sqrt( E( var( cov( cum(
    estimator( E_i( Var_j( Cov_ij( mean_i( sum_j( moment( pattern( )
"""
PIECES = [*"()()[],,+-**/^<>|:`= .\n²é\0", *WORDS.split()]


@settings(max_examples=600, derandomize=True, deadline=None)
@given(
    text=st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=12),
    closing=st.integers(0, 2),
    structure=st.sampled_from(["A", "A / B"]),
    basis=st.sampled_from([None, None, "effects", "central", "cumulants", "means"]),
)
def test_any_text_gives_a_result_or_an_input_error(text, closing, structure, basis):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PolykayWarning)
        try:
            formula = show(structure, text + ")" * closing, basis=basis)
        except InputError as error:
            assert str(error)
        else:
            assert str(formula) and formula.latex() and formula.to_dict()["format_version"] == 1
