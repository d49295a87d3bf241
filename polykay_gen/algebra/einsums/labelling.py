"""Order the vertices of a small hypergraph in a way that does not depend on their names.

A vertex is labelled if what it touches tells it from the others. Where nothing does, each candidate
is tried. Labelled vertices cut the graph into parts, which are ordered separately, so that equal
branches are never permuted.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

Edge = tuple[int, tuple[int, ...], tuple[int, ...]]
"""A colour, the places that may be swapped, and vertices. A labelled vertex is negative."""

_Form = tuple[tuple[Any, ...], list[int]]
"""What equal graphs have in common, and the order of the vertices that gives it."""

_Item = TypeVar("_Item")


def least_order(edges: Sequence[Edge], colours: Sequence[Any], labelled: int) -> list[int]:
    """The vertices from 0 on, which have these colours. Those below 0 keep their labels.

    >>> path = [(0, (), (2, 0)), (0, (), (0, 1))]
    >>> least_order(path, "aaa", labelled=0)
    [0, 2, 1]
    """
    return _form(edges, colours, labelled)[1]


def linked(
    items: Iterable[_Item], links: Callable[[_Item], Iterable[Hashable]]
) -> list[tuple[_Item, ...]]:
    """The smallest groups of items that have no link in common with one another."""
    groups: list[tuple[set[Hashable], list[_Item]]] = []
    for item in items:
        reached, members, apart = set(links(item)), [], []
        for group in groups:
            if reached.isdisjoint(group[0]):
                apart.append(group)
            else:
                reached |= group[0]
                members += group[1]
        groups = [*apart, (reached, [*members, item])]
    return [tuple(members) for _, members in groups]


def _form(edges: Sequence[Edge], colours: Sequence[Any], labelled: int) -> _Form:
    parts = linked(edges, lambda edge: [vertex for vertex in edge[2] if vertex >= 0])
    forms = sorted(_connected_form(part, colours, labelled) for part in parts)
    return tuple(form for form, _ in forms), [vertex for _, order in forms for vertex in order]


def _connected_form(edges: Sequence[Edge], colours: Sequence[Any], labelled: int) -> _Form:
    touched: dict[int, list[Any]] = {}
    for colour, swappable, vertices in edges:
        for vertex in set(vertices):
            if vertex >= 0:
                seen = [other if other < 0 else other != vertex for other in vertices]
                touched.setdefault(vertex, []).append((colour, _sorted_at(seen, swappable)))
    if not touched:
        ((colour, swappable, vertices),) = edges
        return ((), colour, _sorted_at(list(vertices), swappable)), []

    alike: dict[tuple[Any, ...], list[int]] = {}
    for vertex, views in touched.items():
        alike.setdefault((-len(views), colours[vertex], *sorted(views)), []).append(vertex)
    classes = [alike[description] for description in sorted(alike)]
    unique = [vertices[0] for vertices in classes if len(vertices) == 1]

    def after_labelling(chosen: list[int]) -> _Form:
        labels = {vertex: -1 - labelled - place for place, vertex in enumerate(chosen)}
        rest = [(c, swap, tuple([labels.get(v, v) for v in ends])) for c, swap, ends in edges]
        form, order = _form(rest, colours, labelled + len(chosen))
        return (tuple(colours[vertex] for vertex in chosen), form), chosen + order

    if unique:
        return after_labelling(unique)
    return min(after_labelling([vertex]) for vertex in classes[0])


def _sorted_at(items: list[int], places: tuple[int, ...]) -> tuple[int, ...]:
    if places and items[places[0]] > items[places[1]]:
        items[places[0]], items[places[1]] = items[places[1]], items[places[0]]
    return tuple(items)
