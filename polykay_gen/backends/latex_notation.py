"""What a pattern means, in LaTeX: as a product of cumulants, and as a sum over indices."""

from collections import Counter
from collections.abc import Iterable

from polykay_gen.algebra.printing import Printer
from polykay_gen.lattice.partitions import block_sizes, blocks, join
from polykay_gen.lattice.patterns import Pattern, degree_of, responses_of, restrict, stratum_of
from polykay_gen.lattice.structure import Stratum, Structure

INDEX_LETTERS = "ijklmpqrtuvwabcdefgh"


def stratum_label(printer: Printer, stratum: Stratum) -> str:
    labels = [printer.labels[k] for k in stratum]
    return ("" if all(len(label) == 1 for label in printer.labels) else r"{:}\allowbreak ").join(
        labels
    )


def meaning(printer: Printer, pattern: Pattern) -> str:
    """What the polykay estimates when the populations are infinite."""
    structure, factors = printer.structure, []
    for part in _linked_parts(structure, pattern):
        degree = degree_of(part)
        strata = dict.fromkeys(stratum_of(structure, part, p) for p in range(degree))
        names = r",\allowbreak ".join(stratum_label(printer, stratum) for stratum in strata)
        joint = len(part) > len(structure)
        suffix = f"[{','.join(map(str, responses_of(structure, part)))}]" if joint else ""
        if degree == 1:
            factors.append(rf"\mu{suffix}")
        elif all(len(block_sizes(row)) in (1, degree) for row in part[: len(structure)]):
            factors.append(
                rf"\kappa_{{{degree}}}{f'({names})' if len(structure) > 1 else ''}{suffix}"
            )
        else:
            factors.append(rf"\delta_{{{degree}}}({names}){suffix}")
    return _product(factors)


def sigma_notation(structure: Structure, pattern: Pattern) -> str:
    """An unrestricted sum. A dot is an index that is summed within one factor of the product."""
    sums = []
    for part in _linked_parts(structure, pattern):
        indices: dict[tuple[int, str], str] = {}
        for k, letter in zip(range(len(structure)), INDEX_LETTERS):
            shared = [symbol for symbol, positions in blocks(part[k]).items() if len(positions) > 1]
            for primes, symbol in enumerate(shared):
                indices[k, symbol] = letter + "'" * primes
        values = []
        for p, response in enumerate(responses_of(structure, part)):
            subscripts = (indices.get((k, part[k][p]), r"\cdot ") for k in range(len(structure)))
            name = f"y^{{({response})}}" if len(part) > len(structure) else "y"
            values.append(f"{name}_{{{''.join(subscripts).strip()}}}")
        sigma = rf"\sum_{{{''.join(indices.values())}}} " if indices else ""
        sums.append(sigma + _product(values))
    if len(sums) == 1:
        return sums[0]
    return _product(rf"\bigl({text}\bigr)" if text.startswith(r"\sum") else text for text in sums)


def _linked_parts(structure: Structure, pattern: Pattern) -> list[Pattern]:
    linked = join(pattern[: len(structure)], degree_of(pattern))
    return [restrict(pattern, positions) for positions in blocks(linked).values()]


def _product(factors: Iterable[str]) -> str:
    return r"\,\allowbreak ".join(
        factor
        if power == 1
        else f"({factor})^{{{power}}}"
        if "^{(" in factor[:4]
        else f"{factor}^{{{power}}}"
        for factor, power in Counter(factors).items()
    )
