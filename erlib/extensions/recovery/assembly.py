"""Combine the solutions for the groups of nodes into one Fit."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.edge_count import effective_edge_count
from erlib.extensions.recovery.registry import METHODS
from erlib.fit import Fit
from erlib.measurements import Measurements, as_matrix
from erlib.solvers.solution import Solution

Block = tuple[Array, ...]  # a group's rows and columns in an n x n array, from `np.ix_`


class GroupResult(NamedTuple):
    """What one method found for one group of nodes."""

    method: str
    block: Block
    solution: Solution


def assemble_fit(
    results: list[GroupResult],
    weights: Array,
    *,
    measurements: Measurements,
    used: Array,
    usable: Measurements,
    history: Array,
    unweighted: bool,
) -> Fit:
    """Build the Fit around `weights`, which holds the weights of all groups.

    `used` marks the measurements that the checks kept. `usable` holds those of them that the
    method could take.
    """
    solutions = [result.solution for result in results]
    # `dict.fromkeys` drops repeats and keeps the order.
    methods = dict.fromkeys(result.method for result in results)
    notes = dict.fromkeys(note for solution in solutions for note in solution.notes)
    gaps = [solution.gap for solution in solutions if solution.gap is not None]
    noise_sds = [solution.noise_sd for solution in solutions if solution.noise_sd is not None]
    part_counts = [solution.parts for solution in solutions if solution.parts]
    convergence_messages = tuple(
        f"{result.method} did not converge: {result.solution.convergence_message}"
        for result in results
        if result.solution.convergence_message
    )
    is_unsettled = any(solution.unsettled for solution in solutions)

    return Fit(
        measurements=measurements,
        weights=weights,
        method="+".join(methods),
        converged=not convergence_messages and not is_unsettled,
        history=history,
        notes=tuple(notes),
        gap=max(gaps, default=None),
        noise_sd=max(noise_sds, default=None),
        probabilities=_edge_probabilities(results, weights),
        left_out=tuple(np.flatnonzero(~used).tolist()),
        expected_edges=round(sum(_expected_edges(result, unweighted) for result in results)),
        errors=_standard_errors(results, weights.shape),
        next_pair=_least_certain_pair(results, usable),
        _parts=part_counts[0] if part_counts else None,
        _rounded=any(solution.rounded for solution in solutions),
        _convergence_messages=convergence_messages,
    )


def _edge_probabilities(results: list[GroupResult], weights: Array) -> Array | None:
    """The probability of each edge, if any group has them. The other groups give their weights."""
    if all(result.solution.probabilities is None for result in results):
        return None
    probabilities = np.clip(weights, 0, 1)
    for _, block, solution in results:
        if solution.probabilities is not None:
            probabilities[block] = solution.probabilities
    return probabilities


def _standard_errors(results: list[GroupResult], shape: tuple[int, ...]) -> Array | None:
    """The standard error of each weight, if any group has them. It is NaN elsewhere."""
    if all(result.solution.errors is None for result in results):
        return None
    errors = np.full(shape, np.nan)
    for _, block, solution in results:
        if solution.errors is not None:
            errors[block] = solution.errors
    return errors


def _least_certain_pair(
    results: list[GroupResult], measurements: Measurements
) -> tuple[Hashable, Hashable] | None:
    """The unmeasured pair whose value has the largest relative error, if errors were computed."""
    if all(result.solution.value_errors is None for result in results):
        return None
    n = len(measurements.nodes)
    value_errors = np.zeros((n, n))
    for _, block, solution in results:
        if solution.value_errors is not None:
            value_errors[block] = solution.value_errors

    unmeasured = np.isnan(as_matrix(measurements))
    unmeasured_errors = value_errors * unmeasured
    if not unmeasured_errors.any():
        return None
    u, v = divmod(int(unmeasured_errors.argmax()), n)
    return measurements.nodes[u], measurements.nodes[v]


def _expected_edges(result: GroupResult, unweighted: bool) -> float:
    """How many edges a group has, by the best evidence that its method gives."""
    method = METHODS[result.method]
    weights = result.solution.weights
    if method.exact_support:
        return np.count_nonzero(weights) / 2
    if result.solution.probabilities is not None:
        return float(result.solution.probabilities.sum() / 2)
    if unweighted and "unweighted" in method.options:
        return float(np.minimum(weights, 1).sum() / 2)
    return effective_edge_count(weights)
