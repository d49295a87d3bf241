"""The indices that are bound at a place in an expression, and the rules for using them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count

from polykay_gen.language.parsing.source import Place
from polykay_gen.language.parsing.tree import Index
from polykay_gen.language.setting import Array
from polykay_gen.lattice.structure import Structure


class Scope:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._numbers = structure, count()
        self._bound: dict[str, Index] = {}
        self._level: dict[int, int] = {}
        """How deep each index is bound. Indices that are taken jointly have one level."""
        self._hidden: set[str] = set()
        """The letters that are bound outside a moment over all samples."""
        self.in_average = False

    @contextmanager
    def binding(self, place: Place, letters: str, jointly: bool) -> Iterator[tuple[Index, ...]]:
        if len(set(letters)) < len(letters):
            place.fail("This average names an index twice. Give each index its own letter.")
        indices = tuple(Index(letter, next(self._numbers)) for letter in letters)
        self._level |= {i.number: indices[0].number if jointly else i.number for i in indices}
        outer, was_in_average = self._bound, self.in_average
        self._bound, self.in_average = outer | dict(zip(letters, indices)), True
        yield indices
        self._bound, self.in_average = outer, was_in_average
        for index in indices:
            if index.factor < 0:
                place.fail(
                    f"No value in this average has the index {index.letter}. Each letter after "
                    "the _ is one index: use it, as in E_i(y[i]), or leave it out."
                )

    @contextmanager
    def closed(self) -> Iterator[None]:
        """A moment over all samples takes a whole statistic, which has no free index."""
        outer, hidden = self._bound, self._hidden
        self._bound, self._hidden = {}, {*hidden, *outer}
        yield
        self._bound, self._hidden = outer, hidden

    def use(self, array: Array, letters: Sequence[tuple[Place, str]]) -> tuple[Index, ...]:
        """The indices of one value, each of which now belongs to its axis's factor."""
        names, indices = self._structure.names, {}
        for k, (place, letter) in zip(array.factors, letters):
            if letter not in self._bound and letter in self._hidden:
                place.fail(
                    f"The average over {letter} is outside estimator, E, var, cov or cum, which "
                    f"take no outer index. Move the average over {letter} inside."
                )
            if letter not in self._bound:
                place.fail(
                    f"No average around this place runs over {letter}. Put the value inside one, "
                    f"such as E_{letter}(...), Var_{letter}(...) or mean_{letter}(...)."
                )
            index = indices[k] = self._bound[letter]
            if index.factor not in (-1, k):
                place.fail(
                    f"{letter} runs over {names[index.factor]} in this average, and here it stands "
                    f"for a level of {names[k]}. Use another letter for {names[k]}."
                )
            index.factor = k
        for k, (place, _) in zip(array.factors, letters):
            self._check_nesting(
                place, indices[k], {j: indices[j] for j in self._structure.nesting[k]}
            )
        return tuple(indices.values())

    def _check_nesting(self, place: Place, index: Index, parents: dict[int, Index]) -> None:
        names = self._structure.names
        index.parents = parents if index.parents is None else index.parents
        for j, parent in parents.items():
            nested = f"{names[index.factor]} is nested in {names[j]}"
            if index.parents[j] is not parent:
                place.fail(
                    f"{nested}, so {index.letter} runs within one level of {names[j]}. It cannot "
                    f"stand under both {index.parents[j].letter} and {parent.letter}. Use another "
                    "index under each."
                )
            if self._level[parent.number] > self._level[index.number]:
                place.fail(
                    f"{nested}, so the average over {index.letter} must lie inside the one over "
                    f"{parent.letter}, as in E_{parent.letter}(E_{index.letter}(...))."
                )
