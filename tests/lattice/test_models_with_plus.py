"""Models with +, and what is said of R's colon."""

import pytest
from support import run

from polykay_gen import InputError
from polykay_gen.lattice.parser import parse_model


@pytest.mark.parametrize(
    "text, terms",
    [
        ("s + d + dept", "s d dept"),
        ("(lot + device) / day / run", "lot device lot:device:day lot:device:day:run"),
        ("a + b / c", "a b b:c"),
        ("a x b + a x c", "a b c a:b a:c"),
        ("a x (b + c)", "a b c a:b a:c"),
        ("a / (b + c)", "a a:b a:c"),
        ("a / b + b", "a b a:b"),
    ],
)
def test_the_terms_are_those_of_r(text, terms):
    structure, strata = parse_model(text)
    assert list(map(structure.stratum_name, strata)) == terms.split()


@pytest.mark.parametrize(
    "text, ours",
    [
        ("a + b + a:b", '"a x b".'),
        ("a:b", '"a x b".'),
        ("batch + batch:cask", '"batch / cask".'),
        ("a + b + c + a:b", '"a x b x c" --drop a:c --drop b:c --drop a:b:c.'),
    ],
)
def test_a_colon_is_translated(text, ours):
    with pytest.raises(InputError) as error:
        parse_model(text)
    assert f"Write {ours}" in str(error.value)


def test_a_factor_may_recur_only_across_a_plus():
    with pytest.raises(InputError, match="a is repeated"):
        parse_model("(a + b) x a")


def test_the_generator_refuses_a_plus_with_the_reason():
    done = run("--structure", "A + B", "--degree", 2)
    assert done.exit_code == 2 and "every stratum" in done.stderr
