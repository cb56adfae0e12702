"""Run a dense method on each group of nodes that the measurements link, and return one Fit."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from erlib._utils.errors import InputError, notice
from erlib._utils.graphs import connected_parts, part_labels
from erlib._utils.linalg import Array, blas_threads_for
from erlib._utils.progress import progress_bar
from erlib.extensions.recovery import auto
from erlib.extensions.recovery.assembly import Block, GroupResult, assemble_fit
from erlib.extensions.recovery.registry import METHODS, traits_of
from erlib.extensions.recovery.request import Request
from erlib.extensions.recovery.task import Task
from erlib.fit import Fit
from erlib.measurements import (
    Measurements,
    linked_groups,
    measure_of,
    restrict_to_nodes,
    select_values,
)
from erlib.solvers.closed_form import leverages, without_faint_edges
from erlib.solvers.solution import Monitor, Solution

# At any node, the leverages of the faint edges that are dropped sum to at most this. An edge's
# leverage is the share of a current between its two ends that flows through the edge itself.
_FAINT_LEVERAGE_SUM = 1e-4


def solve(
    measurements: Measurements,
    used: Array,
    request: Request,
    *,
    notify: bool = False,
    closed_form: Solution | None = None,
    first_weights: Array | None = None,
) -> Fit:
    """Learn a graph from the measurements that the mask `used` picks.

    `notify` turns on the notices about unused values and separate groups, which a refit should not
    repeat. `closed_form` is the result of "exact" on the same values, if it is already known.
    `first_weights` is an adjacency matrix to start from, for a method that takes one.
    """
    options, solver_input = _solver_inputs(measurements, request)
    usable = _usable_values(solver_input, used, request.method, notify)
    candidates = None if request.candidates is None else request.candidates.toarray()

    n = len(measurements.nodes)
    weights = np.zeros((n, n))
    results = []
    with progress_bar(desc=request.method, unit="step", shown=request.progress) as bar:
        monitor = Monitor(bar)
        for members in _groups(usable, request.method, candidates, notify):
            block = np.ix_(members, members)
            if request.callback:
                monitor.on_step = _StepReporter(
                    request.callback, solver_input, request.method, monitor, weights, block
                )

            group_options = {**options, "monitor": monitor}
            if candidates is not None:
                group_options["candidates"] = candidates[block]
            if first_weights is not None:
                group_options["first_weights"] = first_weights[block]
            task = Task(restrict_to_nodes(usable, members), group_options, closed_form)

            name, solution = _solve_group(task, request.method)
            weights[block] = solution.weights
            results.append(GroupResult(name, block, solution))

    return assemble_fit(
        results,
        weights,
        measurements=measurements,
        used=used,
        usable=usable,
        history=np.array(monitor.history),
        unweighted=request.unweighted,
    )


def _solver_inputs(
    measurements: Measurements, request: Request
) -> tuple[dict[str, Any], Measurements]:
    """The options and the measurements for a solver, with any stated noise in just one of them.

    `learn` holds stated noise as the measurements' sd. A solver takes noise of one size as the
    option `noise_sd`, and noise that differs between values as their sd.
    """
    options = {**request.options, "seed": request.seed}
    if request.unweighted:
        options["unweighted"] = request.unweighted

    if measurements.sd is None:
        if request.states_zero_noise:
            options["noise_sd"] = 0
        return options, measurements

    has_one_size = request.noise_sd and not request.relative_error
    if not has_one_size:
        return options, measurements

    # The checks may have changed the unit of the values, and the sd has followed them.
    options["noise_sd"] = float(np.median(measurements.sd))
    return options, dataclasses.replace(measurements, sd=None)


def _usable_values(
    measurements: Measurements, used: Array, method: str, notify: bool
) -> Measurements:
    """The measurements that `used` picks, without those that the method cannot take."""
    if not used.all():
        measurements = select_values(measurements, used)

    positive = measurements.values > 0
    off_diagonal = np.not_equal(*measurements.pairs.T)
    if not positive[off_diagonal].any():
        raise InputError("no pair of distinct nodes has a positive value")
    if positive.all() or not traits_of(method).positive_only:
        return measurements

    if notify:
        notice(
            f"left out {(~positive).sum()} values of zero or less,"
            f" which the method {method!r} cannot use"
        )
    return select_values(measurements, positive)


def _groups(
    measurements: Measurements, method: str, candidates: Array | None, notify: bool
) -> list[Array]:
    """The sets of nodes to learn one at a time, each as an array of the nodes' positions.

    Nodes are linked if a chain of measurements joins them. Nodes that are not linked are still
    learned together if the user says that the graph is connected and the method can join them, or
    if candidate edges join them.
    """
    linked = linked_groups(measurements)
    if candidates is not None:
        return _candidate_components(measurements, linked, candidates)
    if measurements.connected and traits_of(method).bridges_groups:
        return [np.arange(len(measurements.nodes))]

    groups = [members for members in linked if len(members) > 1]
    unmeasured = [measurements.nodes[members[0]] for members in linked if len(members) == 1]
    if notify and len(groups) > 1:
        notice(f"learning {len(groups)} groups of nodes separately, as no measurement links them")
    if notify and unmeasured:
        notice(
            f"{len(unmeasured)} node(s) with no measurement get no edge, such as {unmeasured[0]!r}"
        )
    return groups


def _candidate_components(
    measurements: Measurements, linked: list[Array], candidates: Array
) -> list[Array]:
    """The connected components of the candidate edges that hold a measurement."""
    components = connected_parts(candidates)
    labels = part_labels(components)

    for members in linked:
        unreachable = members[labels[members] != labels[members[0]]]
        if len(unreachable):
            u = measurements.nodes[members[0]]
            v = measurements.nodes[unreachable[0]]
            raise InputError(
                f"measurements link {u!r} with {v!r}, but no path of candidate edges does"
            )

    measured = {labels[members[0]] for members in linked if len(members) > 1}
    return [components[label] for label in sorted(measured)]


def _solve_group(task: Task, method: str) -> tuple[str, Solution]:
    """Learn one group. Returns the name of the method that ran, and its tidied solution."""
    with blas_threads_for(task.node_count):
        try:
            if method == "auto":
                name, solution = auto.pick(task)
            else:
                name = method
                solution = task.run(method)
            if METHODS[name].never_zero:
                solution.weights = _drop_faint_edges(solution.weights)
        except np.linalg.LinAlgError as error:
            raise InputError(
                f"the values span too wide a range for the method {method!r}: {error}"
            ) from error

    assumption_sets_scale = task.unweighted and "unweighted" in METHODS[name].options
    if measure_of(task.measurements).scale_free and not assumption_sets_scale:
        solution = _with_heaviest_edge_one(solution, task.measurements.kind)
    return name, solution


def _drop_faint_edges(weights: Array) -> Array:
    threshold = _FAINT_LEVERAGE_SUM / len(weights)  # A node has fewer than n edges.
    return without_faint_edges(weights, leverages(weights), threshold)


def _with_heaviest_edge_one(solution: Solution, kind: str) -> Solution:
    """Fix the scale of weights that the values leave free, and say so in the notes."""
    heaviest = solution.weights.max()
    if heaviest == 0:  # The graph has no edge.
        heaviest = 1
    note = f"{kind} values do not tell the scale of the weights, so the heaviest edge is set to 1"
    errors = None if solution.errors is None else solution.errors / heaviest
    return dataclasses.replace(
        solution, weights=solution.weights / heaviest, errors=errors, notes=(*solution.notes, note)
    )


@dataclasses.dataclass(frozen=True)
class _StepReporter:
    """Turns one group's weights after a step into a Fit of all nodes, for the user's callback."""

    callback: Callable[[Fit], object]
    measurements: Measurements
    method: str
    monitor: Monitor
    finished_weights: Array  # of all nodes, with the groups that are done filled in
    block: Block  # where the current group lies in them

    def __call__(self, group_weights: Array) -> None:
        weights = self.finished_weights.copy()
        weights[self.block] = group_weights
        fit = Fit(
            measurements=self.measurements,
            weights=weights,
            method=self.method,
            converged=False,
            history=np.array(self.monitor.history),
        )
        self.callback(fit)
