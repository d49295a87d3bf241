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
    def free(self, place: Place, letters: str) -> Iterator[tuple[Index, ...]]:
        """The indices on the left of a definition or a --let."""
        indices = tuple(Index(letter, next(self._numbers), is_free=True) for letter in letters)
        self._level |= {index.number: 0 for index in indices}
        self._bound = dict(zip(letters, indices))
        yield indices
        for place_among, index in enumerate(indices):
            if index.factor < 0:
                place.fail(
                    f"No value on the right has the index {index.letter}. Use it, as in "
                    f"y[{index.letter}], or leave it out on the left."
                )
            index.copy = sum(other.factor == index.factor for other in indices[:place_among])

    def for_name(self, letters: str, indices: Sequence[Index]) -> "Scope":
        """The scope of a name's own text, where its letters stand for these indices."""
        scope = Scope(self._structure)
        scope._numbers, scope._level = self._numbers, self._level
        scope._bound = dict(zip(letters, indices))
        return scope

    @contextmanager
    def closed(self) -> Iterator[None]:
        """A moment over all samples takes a whole statistic, which no outer average runs over."""
        outer, hidden = self._bound, self._hidden
        self._bound = {letter: index for letter, index in outer.items() if index.is_free}
        self._hidden = {*hidden, *outer}
        yield
        self._bound, self._hidden = outer, hidden

    def use(self, array: Array, letters: Sequence[tuple[Place, str]]) -> tuple[Index, ...]:
        """The indices of one value. Each nested one has its parents among them."""
        indices = self.find(array.factors, letters)
        by_factor = dict(zip(array.factors, indices))
        for index, (place, _) in zip(indices, letters):
            parents = {j: by_factor[j] for j in self._structure.nesting[index.factor]}
            self._check_nesting(place, index, parents)
        return indices

    def find(
        self, factors: Sequence[int], letters: Sequence[tuple[Place, str]]
    ) -> tuple[Index, ...]:
        """The indices of these letters, each of which now belongs to its axis's factor."""
        names, indices = self._structure.names, []
        for k, (place, letter) in zip(factors, letters):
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
            indices.append(index := self._bound[letter])
            if index.factor not in (-1, k):
                place.fail(
                    f"{letter} runs over {names[index.factor]} in this average, and here it stands "
                    f"for a level of {names[k]}. Use another letter for {names[k]}."
                )
            index.factor = k
        return tuple(indices)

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
            if index.is_free and not parent.is_free:
                place.fail(
                    f"{nested}, so {index.letter} can be free only together with {parent.letter}. "
                    "Put both on the left, or average over both."
                )
            if self._level[parent.number] > self._level[index.number]:
                place.fail(
                    f"{nested}, so the average over {index.letter} must lie inside the one over "
                    f"{parent.letter}, as in E_{parent.letter}(E_{index.letter}(...))."
                )
