"""What a user asked for, checked against the stated limits before any long work starts."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import ClassVar, Protocol

from polykay_gen.algebra.limits import check_key, estimated_terms
from polykay_gen.errors import InputError, LimitError, by_degree
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.keys import key_of, parse_key
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.patterns import (
    RESPONSE_MARKS,
    Pattern,
    degree_of,
    responses_of,
    stratum_of,
)
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan import kronecker
from polykay_gen.wording import quoted

MAX_FACTORS = 20
MAX_KRONECKER_KEYS = 600_000

# The most polykays that a whole module may hold, and the most for which it holds their products.
# Both fall with the degree, because each polykay has more terms.
MAX_KEYS = {4: 50_000, 6: 12_000, 8: 3_000, 12: 1_000, 16: 1_000}
MAX_KEYS_WITH_PRODUCTS = {4: 4_500, 6: 1_500, 8: 500, 12: 300, 16: 0}

# Code is written as formulas up to this many polykays of one degree, and past it as tables.
MAX_FORMULAS = 400
# With --only one key can be as large as a module, in its terms or in the factors of one effect.
MAX_TERMS_IN_FORMULA = 2_000
MAX_TERMS_IN_FORMULAS = 100_000
MAX_CROSSED_IN_EFFECT = 8


class AnyRequest(Protocol):
    """For keys or for definitions."""

    kind: ClassVar[str]
    """The name of the modules that write it: one in `backends`, and one for each language."""

    @property
    def structure(self) -> Structure: ...

    @property
    def name_parts(self) -> tuple[str, str]:
        """What stands before and after the structure in a module's default name."""

    @property
    def arguments(self) -> list[str]:
        """The options that ask for it again."""

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class Request:
    kind: ClassVar[str] = "keys"

    structure: Structure
    degree: int
    responses: int
    only: tuple[Pattern, ...]
    """The wanted keys in order, or none for every key of degrees 1 to `degree`."""
    with_products: bool
    """Whether to list the products of keys. A Kronecker plan has those of rows in any case."""
    in_formulas: bool = True
    """Whether code is small enough to be written as formulas."""

    @property
    def name_parts(self) -> tuple[str, str]:
        return "polykays", f"_joint{self.responses}" if self.responses > 1 else ""

    @property
    def arguments(self) -> list[str]:
        arguments = ["--structure", str(self.structure), "--degree", str(self.degree)]
        if self.responses > 1:
            arguments += ["--responses", str(self.responses)]
        return arguments + [word for p in self.only for word in ("--only", key_of(p))]


def make_request(
    structure: str | Structure, degree: int | None, responses: int = 1, only: Iterable[str] = ()
) -> Request:
    if not isinstance(structure, Structure):
        structure = parse_structure(structure)
    responses = checked_responses(responses)
    keys = [only] if isinstance(only, str) else list(only)
    if not keys:
        degree = checked_degree(degree)
        counts = _checked_counts(structure, degree, responses)
        with_products = sum(counts) <= by_degree(MAX_KEYS_WITH_PRODUCTS, degree)
        return Request(structure, degree, responses, (), with_products, max(counts) <= MAX_FORMULAS)
    check_factor_count(structure)
    found = {_wanted(structure, key, responses) for key in keys}
    patterns = tuple(sorted(found, key=lambda pattern: (degree_of(pattern), pattern)))
    highest = degree_of(patterns[-1])
    if degree is not None and checked_degree(degree) < highest:
        raise InputError(
            f"The key {key_of(patterns[-1])} has degree {highest}, above the degree {degree} that "
            "was given. Raise the degree or leave it out."
        )
    return Request(
        structure, highest, responses, patterns, False, _fit_formulas(structure, patterns)
    )


def require_formulas(request: Request, what: str) -> None:
    if not request.in_formulas:
        remedy = "fewer or smaller keys" if request.only else "a lower degree, or --only"
        raise LimitError(
            f"{what} is written as formulas, and this request is too large for that: the limit is "
            f"{MAX_FORMULAS} polykays of one degree, and about {MAX_TERMS_IN_FORMULA:,} terms in "
            f"each. Try {remedy}. Python and C without --bare take more."
        )


def checked_degree(degree: object) -> int:
    if not isinstance(degree, Integral) or isinstance(degree, bool) or int(degree) < 1:
        raise InputError(
            f"The degree must be a whole number of at least 1, not {degree!r}. Degree 2 gives "
            "variance components, and degree 4 their standard errors."
        )
    return int(degree)


def checked_level(level: object) -> float:
    if not (isinstance(level, Real) and 0.5 <= float(level) < 1):
        raise InputError(
            f"The level must be at least 0.5 and below 1, such as 0.95, not {quoted(level)}."
        )
    return float(level)


def checked_responses(responses: object) -> int:
    if not isinstance(responses, Integral) or not 1 <= int(responses) <= len(RESPONSE_MARKS):
        raise InputError(
            f"The number of responses must be a whole number from 1 to {len(RESPONSE_MARKS)}, "
            f"not {responses!r}."
        )
    return int(responses)


def _wanted(structure: Structure, key: str, responses: int) -> Pattern:
    pattern = parse_key(structure, key)
    needed = max(responses_of(structure, pattern)) + 1
    if needed > responses:
        raise InputError(f"The key {key} needs {needed} responses. Pass --responses {needed}.")
    if responses > 1 and len(pattern) == len(structure):
        raise InputError(
            f"With {responses} responses a key must name each position's response. Add a suffix, "
            f"as in {key}:{'0' * degree_of(pattern)}."
        )
    pattern = pattern if responses > 1 else pattern[: len(structure)]
    check_key(structure, pattern, on_effects=True)
    return pattern


def _fit_formulas(structure: Structure, patterns: Sequence[Pattern]) -> bool:
    terms = [estimated_terms(structure, p, on_effects=True) for p in patterns if len(p) > 1]
    strata = {stratum_of(structure, p, place) for p in patterns for place in range(degree_of(p))}
    return (
        max(Counter(map(degree_of, patterns)).values()) <= MAX_FORMULAS
        and max(terms, default=0) <= MAX_TERMS_IN_FORMULA
        and sum(terms) <= MAX_TERMS_IN_FORMULAS
        and all(len(structure.innermost(s)) <= MAX_CROSSED_IN_EFFECT for s in strata)
    )


def _checked_counts(structure: Structure, degree: int, responses: int) -> list[int]:
    """Count degree by degree, because a count far past the limit is itself slow."""
    counts = []
    for reached in range(1, degree + 1):
        counts.append(count_orbits(structure, reached, responses))
        size = sum(counts)
        tables = kronecker.suits(structure, reached, responses)
        limit = MAX_KRONECKER_KEYS if tables else by_degree(MAX_KEYS, reached)
        if size > limit:
            bound = (
                f"at most {limit:,} at that degree" if limit else f"degrees up to {max(MAX_KEYS)}"
            )
            lower = f"--degree {reached - 1}, " if reached > 2 else ""
            raise LimitError(
                f"Degree {degree:,} is past the limit for this structure. It has {size:,} polykays "
                f"up to degree {reached}, and a whole module holds {bound}. Try {lower}fewer "
                "factors or responses, or --only with the keys that you need."
            )
    check_factor_count(structure)
    return counts


def check_factor_count(structure: Structure) -> None:
    if len(structure) > MAX_FACTORS:
        raise LimitError(
            f"The structure has {len(structure)} factors, and generated code takes at most "
            f"{MAX_FACTORS}. Try fewer factors, or `polykay-gen show` for a formula."
        )
