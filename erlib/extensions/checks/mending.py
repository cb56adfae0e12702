"""Before the fit: mend the faults that the values alone settle, and name those beyond mending.

A repair changes the user's data, so each needs firm evidence and gives a notice. In order:

1. Clear the tiny PageRank scores that an iteration leaves between components.
2. Stop if the values are those of a directed graph, which cannot be mended.
3. Leave out the zeros that stand for missing values, and stop if they point to another fault.
4. If every pair is measured, apply the closed form. If no graph has exactly these values, look for
   another reading under which one has, and failing that for path lengths or a graph with loops.
"""

from typing import NamedTuple

import numpy as np

from erlib._utils.errors import InputError, notice
from erlib._utils.graphs import count_edges
from erlib._utils.linalg import Array, blas_threads_for
from erlib.extensions.checks import structure
from erlib.extensions.checks.arcs import Arcs, implied_arcs, is_directed, without_loops
from erlib.extensions.checks.readings import other_readings
from erlib.measurements import Measurements, count_missing_pairs, measure_of, select_values
from erlib.solvers.closed_form import solve_exact
from erlib.solvers.solution import Solution

# An exact fit proves a reading only with this many more values than the graph has edges.
_SPARE_VALUES = 3
# Resistances in a wrong convention, such as their square roots, are often exactly those of some
# dense graph. So other readings are tried even after an exact fit, if its graph has this many times
# the edges of a tree.
_DENSE_OVER_TREE = 2
# Such a reading is named if its graph has under this share of the edges.
_SPARSER_SHARE = 0.5


class Mended(NamedTuple):
    """The measurements as they are to be fitted."""

    measurements: Measurements
    used: Array  # a mask that leaves out the zeros which stand for missing values
    cause: str = ""  # a fault that was recognised and not mended
    closed_form: Solution | None = None  # the graph that has exactly these values, if one was found


class _ExactFit(NamedTuple):
    """What the closed form makes of complete values."""

    edge_count: int  # 0 if no graph has exactly these values
    solution: Solution | None = None  # kept if it covers all nodes, to save solving again


def mend(measurements: Measurements, needs_all_pairs: bool) -> Mended:
    """Repair the measurements as far as they settle it themselves.

    `needs_all_pairs` says that the method cannot do without a value, however wrong it is.
    """
    used = np.ones(len(measurements), dtype=bool)
    if measurements.values.min() < 0:  # The values are noisy, and the tests need exact ones.
        return Mended(measurements, used)

    cleaned = structure.without_leftovers(measurements)
    if cleaned is not None:
        notice(
            "scores below 2e-5 are the only link between some nodes, and are read as 0:"
            " an iteration leaves such"
        )
        measurements = cleaned

    arcs = implied_arcs(measurements)
    if arcs is not None and is_directed(measurements, arcs):
        cause = "the graph is directed: the values are exactly those of a walk with one-way steps"
        return Mended(measurements, used, cause)

    zeros = structure.filler_zeros(measurements)
    if zeros.any():
        if needs_all_pairs and count_missing_pairs(select_values(measurements, ~zeros)):
            cause = (
                f"{zeros.sum():,} zeros stand for unmeasured values"
                " (--missing 0, with --method auto)"
            )
            return Mended(measurements, used, cause)
        notice(_describe_filler_zeros(measurements, zeros))
        used = ~zeros
        cause = _other_cause_of_zeros(measurements, zeros)
        if cause:
            return Mended(measurements, used, cause)

    if count_missing_pairs(select_values(measurements, used)):
        return Mended(measurements, used)
    return _mend_complete(measurements, used, arcs)


def _describe_filler_zeros(measurements: Measurements, zeros: Array) -> str:
    message = (
        f"{zeros.sum():,} zeros lie where no undirected graph has one,"
        " and are read as unmeasured (--missing 0)"
    )
    off_diagonal = np.not_equal(*measurements.pairs[zeros].T)
    if measure_of(measurements).ordered and off_diagonal.any():
        message += ". If they are true, the graph is directed"
    return message


def _other_cause_of_zeros(measurements: Measurements, zeros: Array) -> str:
    """Describe what else than missing values the zeros of some scores point to, if anything."""
    if structure.zeros_show_directions(measurements, zeros):
        return "the graph is directed: the zeros are those of nodes that a walk cannot reach"

    on_diagonal = np.equal(*measurements.pairs.T)
    is_zero_just_there = np.array_equal(measurements.values == 0, on_diagonal)
    if is_zero_just_there and structure.are_distances(select_values(measurements, ~zeros)):
        return "--kind is wrong: like distances, the values form triangles and have a zero diagonal"
    return ""


def _mend_complete(measurements: Measurements, used: Array, arcs: Arcs | None) -> Mended:
    """With all pairs measured, the closed form tells which reading of the values is a graph's."""
    as_given = _fit_exactly(select_values(measurements, used))
    if as_given.edge_count:
        cause = _sparser_reading(measurements, used, as_given.edge_count)
        return Mended(measurements, used, cause, as_given.solution)

    for reading in other_readings(measurements, used, any_factor=True):
        exact = _fit_exactly(select_values(reading.measurements, used))
        if exact.edge_count and used.sum() >= exact.edge_count + _SPARE_VALUES:
            notice(f"{reading}, and are read so: a graph then has exactly these values")
            return Mended(reading.measurements, used, closed_form=exact.solution)

    if structure.are_path_lengths(select_values(measurements, used)):
        cause = "the values are the lengths of shortest paths, so the edges are the pairs at 1"
        return Mended(measurements, used, cause)
    if arcs is not None and used.all():
        measurements = _mend_loops(measurements, arcs)
    return Mended(measurements, used)


def _sparser_reading(measurements: Measurements, used: Array, edge_count: int) -> str:
    """For resistances that a dense graph has, describe a reading that a far sparser one has."""
    tree_edge_count = len(measurements.nodes) - 1
    if measurements.kind != "resistance" or edge_count < _DENSE_OVER_TREE * tree_edge_count:
        return ""

    for reading in other_readings(measurements, used, any_factor=True):
        other_count = _fit_exactly(select_values(reading.measurements, used)).edge_count
        if 0 < other_count < _SPARSER_SHARE * edge_count:
            return (
                f"{reading}: a graph of {other_count:,} edges has them then,"
                f" in place of one of {edge_count:,}"
            )
    return ""


def _mend_loops(measurements: Measurements, arcs: Arcs) -> Measurements:
    """If the values are those of a graph with loops, replace them by its values without loops."""
    repair = without_loops(measurements, arcs)
    if repair is None:
        return measurements

    mended, has_loop = repair
    example = mended.nodes[has_loop.argmax()]
    notice(
        f"the values are exactly those of a graph with {has_loop.sum():,} loop(s),"
        f" as at {example!r}: loops are left out"
    )
    return mended


def _fit_exactly(measurements: Measurements) -> _ExactFit:
    """Apply the closed form to each group of linked nodes."""
    edge_count = 0
    whole_graph = None
    for members, group in structure.split_into_groups(measurements):
        try:
            with blas_threads_for(len(members)):
                solution = solve_exact(group)
        except InputError:
            return _ExactFit(0)
        if solution.convergence_message:
            return _ExactFit(0)

        edge_count += count_edges(solution.weights)
        if len(members) == len(measurements.nodes):
            whole_graph = solution
    return _ExactFit(edge_count, whole_graph)
