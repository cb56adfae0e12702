"""The arcs that a graph file lists, and the one undirected graph that they stand for.

An arc is an edge as it is listed: from one node to another, with a weight. A file may list an edge
once, once in each direction, or several times. Every reader keeps the arcs as they are, so that
the rules for combining them stand here alone.
"""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from erlib._utils.errors import InputError, notice
from erlib._utils.graphs import check_weight
from erlib._utils.linalg import Array
from erlib.extensions.io.conversion import convert, dimensions_of
from erlib.extensions.io.table import Entries, whole
from erlib.extensions.io.units import OHMS, SIEMENS

_SYMMETRY_TOLERANCE = 1e-9  # the relative difference up to which an arc equals the one back

Arc = tuple[int, int, float]  # the positions of two nodes, and a weight
_ArcWeights = dict[tuple[int, int], float]


class Arcs(NamedTuple):
    """The arcs of a graph file, with what the file says about them."""

    entries: Entries
    directed: bool = False  # whether the file declares that its edges have a direction
    unweighted: bool = False  # whether a repeated edge counts once, instead of adding
    names: Sequence[str] = ()  # the node names that igraph writes beside GraphML's ids


def build_graph(arcs: Arcs) -> nx.Graph:
    """Combine the arcs into an undirected graph, and give notice of what that changes."""
    entries = arcs.entries
    if entries.is_matrix:
        listed = np.flatnonzero(np.nan_to_num(entries.values))  # a zero or a blank is no edge
    else:
        listed = np.arange(len(entries.values))

    weights = _sum_repeated_arcs(arcs, listed)
    if arcs.directed or (entries.is_matrix and not _is_one_triangle(weights)):
        weights = _require_symmetry(weights, entries.nodes)

    graph = nx.empty_graph(entries.nodes)
    nx.set_node_attributes(graph, dict(zip(entries.nodes, arcs.names, strict=False)), "name")
    _add_edges(graph, weights, entries.nodes)

    if entries.is_matrix:
        notice(f"read an adjacency matrix of {len(entries.nodes):,} nodes")
    has_repeated_arcs = len(weights) < len(listed)  # `weights` has each ordered pair only once
    if has_repeated_arcs or _has_unequal_directions(weights):
        rule = "count once" if arcs.unweighted else "add, as parallel edges"
        notice(f"some edges are repeated; they {rule}")
    loops = [entries.nodes[u] for (u, v), weight in weights.items() if u == v and weight]
    if loops:
        notice(f"left out {len(loops):,} self-loop(s), such as that of {loops[0]!r}")
    return graph


def _sum_repeated_arcs(arcs: Arcs, listed: Array) -> _ArcWeights:
    """Check the entries at the positions `listed`, and return each ordered pair's total weight."""
    entries = arcs.entries
    rows = zip(
        listed.tolist(),
        entries.first[listed].tolist(),
        entries.second[listed].tolist(),
        entries.values[listed].tolist(),
        strict=True,
    )
    weights: _ArcWeights = {}
    for position, u, v, weight in rows:
        if not 0 <= weight < np.inf:
            if np.isnan(weight):
                raise InputError(
                    f"the edge on {entries.where(position)} has no weight; give it one, or remove"
                    " it if it is no edge"
                )
            check_weight(weight, f"the edge on {entries.where(position)}")  # raises the error
        if arcs.unweighted:
            weights[u, v] = 1.0
        else:
            weights[u, v] = weights.get((u, v), 0) + weight
    return weights


def _is_one_triangle(weights: _ArcWeights) -> bool:
    return all(u <= v for u, v in weights) or all(u >= v for u, v in weights)


def _has_unequal_directions(weights: _ArcWeights) -> bool:
    """Return whether some edge is listed in both directions, with two different weights."""
    return any(weights.get((v, u), weight) != weight for (u, v), weight in weights.items())


def _require_symmetry(weights: _ArcWeights, nodes: Sequence[Hashable]) -> _ArcWeights:
    """Refuse an arc that has no equal arc back, and make the two directions exactly equal."""
    for (u, v), weight in weights.items():
        weight_back = weights.get((v, u), 0)
        if not np.isclose(weight, weight_back, rtol=_SYMMETRY_TOLERANCE, atol=0):
            raise InputError(
                f"the graph is directed: {nodes[u]!r} to {nodes[v]!r} has no equal edge back;"
                " erlib works on undirected graphs"
            )
    return {(u, v): weights.get((min(u, v), max(u, v)), 0) for u, v in weights}


def _add_edges(graph: nx.Graph, weights: _ArcWeights, nodes: Sequence[Hashable]) -> None:
    """Add an edge for each pair. Its two directions count once if they are equal, or else add."""
    for (u, v), weight in weights.items():
        weight_back = weights.get((v, u), weight)
        total = weight if weight_back == weight else weight + weight_back
        if u != v and total > 0:
            graph.add_edge(nodes[u], nodes[v], weight=total)


def entries_from_arcs(nodes: Sequence[Hashable], arcs: Sequence[Arc]) -> Entries:
    """Return a list of arcs as entries, which a message describes by their two nodes."""
    sources, targets, weights = np.array(arcs, dtype=float).reshape(-1, 3).T
    first = sources.astype(int)
    second = targets.astype(int)

    def describe(position: int) -> str:
        return f"({nodes[first[position]]!r}, {nodes[second[position]]!r})"

    return Entries(list(nodes), first, second, weights, where=describe, is_matrix=False)


def choose_labels(
    ids: Sequence[Hashable], *alternatives: Sequence[Hashable | None]
) -> list[Hashable]:
    """Label the nodes by the first alternative that names every node once, or else by their ids.

    The labels become integers if all of them are whole numbers, and text otherwise.
    """
    labels = ids
    for names in alternatives:
        if None not in names and len(set(map(str, names))) == len(ids):
            labels = names
            break

    numbers = [whole(str(label)) for label in labels]
    if None not in numbers and len(set(numbers)) == len(ids):
        return list(numbers)
    return [str(label) for label in labels]


def holds_resistances(entries: Entries) -> bool:
    """Tell whether the unit of some value says that it is a resistance."""
    return entries.notation is not None and bool((dimensions_of(entries) == OHMS).any())


def as_weights(entries: Entries, place: str) -> Entries:
    """Apply the values' units, and invert the resistances. `place` names the values in a notice."""
    if not holds_resistances(entries):
        return convert(entries, SIEMENS)

    notice(f"{place} holds resistances, so each weight is 1 over its value")
    if entries.is_matrix:  # There a zero is no edge, and not a short circuit.
        values = np.where(entries.values == 0, np.nan, entries.values)
        entries = dataclasses.replace(entries, values=values)
    _check_resistances(entries, dimensions_of(entries) == OHMS)
    return convert(entries, SIEMENS)


def resistances_to_weights(entries: Entries) -> Entries:
    """Return the entries with each resistance replaced by its reciprocal, the conductance."""
    _check_resistances(entries, np.full(len(entries.values), True))
    return dataclasses.replace(entries, values=1 / entries.values)


def _check_resistances(entries: Entries, is_resistance: Array) -> None:
    not_positive = np.flatnonzero(is_resistance & (entries.values <= 0))
    if len(not_positive) > 0:
        position = not_positive[0]
        raise InputError(
            f"{entries.where(position)} has the resistance {entries.values[position]:g};"
            " it must be positive"
        )
