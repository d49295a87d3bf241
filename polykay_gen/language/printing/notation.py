"""How a pattern is written: as a key, as a product of cumulants, and as a sum over indices."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from polykay_gen.algebra.independence import linked_parts
from polykay_gen.escaping import latex_text
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.partitions import block_sizes, blocks
from polykay_gen.lattice.patterns import CONSTANT, Pattern, degree_of, responses_of, stratum_of
from polykay_gen.lattice.structure import Stratum

Kind = Literal[
    "polykays",
    "means",
    "symmetric",
    "sums",
    "effects",
    "population",
    "population means",
    "cumulants",
    "moments",
    "central",
    "sample central",
    "one",
]
"""What the patterns of a formula stand for."""

_BRACKETS = {
    "polykays": ("({})", "({})"),
    "means": ("<{}>", r"\langle {}\rangle"),
    "symmetric": ("|{}|", r"\lvert {}\rvert"),
    "sums": ("[{}]", "[{}]"),
    "effects": ("[{}]°", r"[{}]^\circ"),
    "population": ("K({})", "K({})"),
    "population means": ("E<{}>", r"\operatorname{{E}}\langle {}\rangle"),
}
_LETTERS = {
    "cumulants": ("kappa", r"\kappa"),
    "moments": ("m", r"\mu'"),
    "central": ("mu", r"\mu"),
    "sample central": ("m", "m"),
    "sums": ("s", "s"),
}
# Among central moments, a block of one position is the mean.
_MEANS = {"central": ("mu", r"\mu"), "sample central": ("mean", r"\bar y")}
_INDEX_LETTERS = "ijklmpqrtuvwabcdefghnosxzIJKLMPQRTUVWABC"

_Index = tuple[int, str]
"""A factor, and a block of its row."""

RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def symbol(printer: Printer, pattern: Pattern, kind: Kind) -> str:
    return product_of_powers(printer, monomial(printer, pattern, kind))


def monomial(printer: Printer, pattern: Pattern, kind: Kind) -> Counter[str]:
    """The statistic as powers of symbols, such as s2^2 s1. Most are one symbol."""
    if kind == "one" or pattern == CONSTANT:
        return Counter()
    if kind == "cumulants" and len(printer.structure) > 1:
        parts = linked_parts(printer.structure, pattern)
        return Counter(cumulant_name(printer, part) for part in sorted(parts, key=highest_first))
    if kind in _LETTERS and (len(pattern) == 1 or kind != "sums"):
        return Counter(_one_per_block(printer, pattern, kind))
    if len(pattern) == 1 and kind in ("polykays", "population"):
        letter = "k" if kind == "polykays" else "K"
        return Counter([printer.subscripted(letter, block_sizes(pattern[0]))])
    return Counter([keyed(printer, pattern, kind)])


def keyed(printer: Printer, pattern: Pattern, kind: Kind) -> str:
    """The key in the brackets of its kind."""
    key = key_of(pattern)
    if printer.latex:
        rows = key.replace(":", "{:}").split("/")
        rows = [row if row.isdigit() else rf"\mathrm{{{row}}}" for row in rows]
        key = (r"/\allowbreak " if len(key) > 20 else "/").join(rows)
    return _BRACKETS[kind][printer.latex].format(key)


def product_of_powers(printer: Printer, powers: Mapping[str, int]) -> str:
    return " ".join(
        rf"\sigma^{{{2 * power}}}{name[8:]}"
        if name.startswith(r"\sigma^2") and power > 1 and not name.endswith("]")
        else printer.power(name, power)
        for name, power in powers.items()
    )


def response_suffix(printer: Printer, pattern: Pattern) -> str:
    if len(pattern) == len(printer.structure):
        return ""
    return f"[{','.join(map(str, responses_of(printer.structure, pattern)))}]"


def mean_square(printer: Printer, stratum: Stratum) -> str:
    name = printer.stratum(stratum)
    return rf"\mathrm{{MS}}_{{{name}}}" if printer.latex else f"MS({name})"


def index_letters(printer: Printer) -> list[str]:
    """One for each factor, none of which also names a level count."""
    free = [letter for letter in _INDEX_LETTERS if letter not in printer.symbols]
    return [free[k] if k < len(free) else f"i{k}" for k in range(len(printer.structure))]


def data_name(printer: Printer, response: int | None, bar: bool = False) -> str:
    """An array, or with `bar` its mean. None stands for the only response."""
    name, suffix = "y", f"[{response}]" * (response is not None)
    if printer.arrays:
        name, suffix = printer.arrays[response or 0], ""
    if not printer.latex:
        return ("mean" + f"_{name}" * (len(printer.arrays) > 1) if bar else name) + suffix
    if len(name) > 1:
        return rf"\overline{{{latex_name(name)}}}" if bar else latex_name(name)
    return r"\bar " * bar + name + suffix


def effect(
    printer: Printer, stratum: Stratum, indices: Sequence[str], response: int | None = None
) -> str:
    """One of the sample's effects. That of no factor is the grand mean."""
    mean = data_name(printer, response, bar=True)
    if not stratum:
        return mean
    at = f"_{{{''.join(indices)}}}" if printer.latex else f"[{','.join(indices)}]"
    if len(printer.structure) == 1:
        return f"({data_name(printer, response)}{at} - {mean})"
    name, suffix = printer.stratum(stratum), f"[{response}]" * (response is not None)
    if len(printer.arrays) > 1:
        array = data_name(printer, response)
        suffix = f"{{}}^{{({array})}}" if printer.latex else f"_{array}"
    if printer.latex:
        name = rf"\hat {name}" if len(name) == 1 else rf"\widehat{{{name}}}{{}}"
    return name + suffix + at


def latex_name(name: str) -> str:
    """The name of an array or a definition."""
    return name if len(name) == 1 else rf"\textit{{{latex_text(name)}}}"


def sigma_notation(printer: Printer, pattern: Pattern, kind: Kind) -> str:
    """An effect sum, or in LaTeX an unrestricted sum, with each Σ as far inside as it can go.

    >>> from polykay_gen.lattice.parser import parse_structure
    >>> print(sigma_notation(Printer(parse_structure("A / B"), "text"), ("000", "001"), "effects"))
    Σ_i A[i] Σ_j A:B[i,j]^2
    """
    if pattern == CONSTANT:
        return ""
    structure, letters = printer.structure, index_letters(printer)
    strata = [stratum_of(structure, pattern, p) for p in range(degree_of(pattern))]
    indices = [{(k, pattern[k][p]) for k in stratum} for p, stratum in enumerate(strata)]
    responses = responses_of(structure, pattern)

    def value(p: int, names: Mapping[_Index, str]) -> str:
        response = responses[p] if len(pattern) > len(structure) else None
        own = {k: names[k, pattern[k][p]] for k in strata[p]}
        if kind == "effects":
            return effect(printer, strata[p], list(own.values()), response)
        dotted = "".join(own.get(k, r"\cdot ") for k in range(len(structure)))
        return f"{data_name(printer, response)}_{{{dotted.strip()}}}"

    def product(positions: Iterable[int], names: Mapping[_Index, str]) -> str:
        free = {p: indices[p] - set(names) for p in positions}
        values = Counter(value(p, names) for p in free if not free[p])
        sums = Counter(total(group, names) for group in _sharing_indices(free))
        if sums.total() > 1:
            sums = Counter({bracketed(printer, text): power for text, power in sums.items()})
        joint = r"\," if printer.latex else " "
        return joint.join(printer.power(*entry) for entry in (*values.items(), *sums.items()))

    def total(free: Mapping[int, set[_Index]], names: Mapping[_Index, str]) -> str:
        every = set.union(*free.values())
        first = next(k for k in structure.outer_first if k in dict(every))
        bound = sorted(set.intersection(*free.values()) or {i for i in every if i[0] == first})
        inner = dict(names)
        for k, block in bound:
            inner[k, block] = letters[k] + "'" * sum(j == k for j, _ in inner)
        listed = "".join(inner[index] for index in bound)
        return (rf"\sum_{{{listed}}} " if printer.latex else f"Σ_{listed} ") + product(free, inner)

    return product(range(degree_of(pattern)), {})


def bracketed(printer: Printer, text: str) -> str:
    return rf"\bigl({text}\bigr)" if printer.latex else f"({text})"


def array(printer: Printer, rows: Sequence[Sequence[object]]) -> str:
    """One of Dwyer and Tracy's two-column arrays. As text it has several lines."""
    if printer.latex:
        body = r" \\ ".join(" & ".join(map(str, row)) for row in rows)
        return rf"\begin{{matrix}} {body} \end{{matrix}}"
    width = max(len(str(left)) for left, _ in rows)
    return "\n".join(f"{left!s:{width}} {right}" for left, right in rows)


def _sharing_indices(free: Mapping[int, set[_Index]]) -> list[dict[int, set[_Index]]]:
    """The positions that still have an index to sum, in groups that can be summed apart."""
    groups: list[dict[int, set[_Index]]] = []
    for p, own in free.items():
        touched = [group for group in groups if any(own & other for other in group.values())]
        merged = {q: free[q] for q in sorted({p}.union(*touched))}
        groups = [group for group in groups if group not in touched] + [merged] * bool(own)
    return groups


def cumulant_name(printer: Printer, part: Pattern) -> str:
    """What a linked part estimates, if it is a cumulant of one stratum's effects."""
    structure, degree, suffix = printer.structure, degree_of(part), response_suffix(printer, part)
    names = printer.stratum(stratum_of(structure, part, 0))
    if degree == 1:
        return "\\" * printer.latex + f"mu{suffix}"
    if degree == 2:
        return (rf"\sigma^2_{{{names}}}" if printer.latex else f"sigma2({names})") + suffix
    return (rf"\kappa_{{{degree}}}" if printer.latex else f"kappa{degree}") + f"({names}){suffix}"


def highest_first(part: Pattern) -> tuple[object, ...]:
    shared = [k for k, row in enumerate(part) if len(set(row)) < len(row) and row[0] == "0"]
    return -degree_of(part), len(shared), shared, part


def _one_per_block(printer: Printer, pattern: Pattern, kind: Kind) -> Iterable[str]:
    responses, letter = responses_of(printer.structure, pattern), _LETTERS[kind][printer.latex]
    for positions in blocks(pattern[0]).values():
        own = [responses[p] for p in positions]
        if len(own) == 1 and kind in _MEANS:
            yield _MEANS[kind][printer.latex] + f"[{own[0]}]" * (len(pattern) > 1)
            continue
        orders = [str(own.count(r)) for r in range(max(responses) + 1)]
        yield f"{letter}_{{{','.join(orders)}}}" if printer.latex else letter + "_".join(orders)
