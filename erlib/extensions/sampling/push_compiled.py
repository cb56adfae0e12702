"""The local push of `push.py`, compiled by numba. It needs the `fast` extra.

It gives the same lists as `push_with_numpy`, but takes one source at a time. On a large graph its
time goes to misses of the cache, so the numbers that it keeps for a node lie side by side.
"""

from typing import NamedTuple

import numba
import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.sampling.compiling import compile_kernel
from erlib.extensions.sampling.push_graph import PRIORITY_BITS, PushGraph

# The columns of the array `state`, which has a row for each node.
_RESIDUAL = 0
_LIMIT = 1
_PUSHED = 2  # the sum of the residuals pushed so far
_STATIONARY = 3
_COLUMNS = 4

# A pushed node is left with this residual, since exactly 0 marks a node that was never reached.
_TINY_RESIDUAL = 1e-300
# The candidates for a list are cut back to the best when they reach this many times its length.
_CANDIDATES_PER_PLACE = 4


class _Workspace(NamedTuple):
    """Buffers that are allocated once, and filled from their start for each source."""

    reached: Array  # the nodes that have had a residual
    active: Array  # the nodes to push in the next round
    amounts: Array  # for each node of this round, its residual
    first_steps: Array  # likewise, where its steps begin
    end_steps: Array  # likewise, where its steps end
    candidates: Array  # the sort keys that may be among the best


def push_compiled(graph: PushGraph, sources: Array, count: int) -> Array:
    """Return a row for each source with its `count` largest sort keys, in falling order."""
    n = len(graph.limits)
    state = _aligned_state(n)
    state[:, _LIMIT] = graph.limits
    state[:, _STATIONARY] = graph.stationary
    # `reached` and `active` have a spare element, since a push writes one past their ends.
    workspace = _Workspace(
        reached=np.empty(n + 1, np.int32),
        active=np.empty(n + 1, np.int32),
        amounts=np.empty(n),
        first_steps=np.empty(n, np.int64),
        end_steps=np.empty(n, np.int64),
        candidates=np.empty(n, np.int64),
    )
    return _push_each_source(graph, state, workspace, sources, count)


def _aligned_state(n: int) -> Array:
    """Return n rows of zeros, placed in memory so that no row spans two lines of the cache."""
    buffer = np.zeros((n + 1) * _COLUMNS)
    row_bytes = _COLUMNS * buffer.itemsize
    bytes_to_boundary = -buffer.ctypes.data % row_bytes
    start = bytes_to_boundary // buffer.itemsize
    return buffer[start : start + n * _COLUMNS].reshape(n, _COLUMNS)


@compile_kernel
def _push_each_source(
    graph: PushGraph, state: Array, workspace: _Workspace, sources: Array, count: int
) -> Array:
    keys = np.zeros((len(sources), count), np.int64)
    for row, source in enumerate(sources):
        reached = _push_until_settled(graph, state, workspace, source)
        best = _collect_best_keys(graph, state, workspace.candidates, reached, source, count)
        keys[row, : len(best)] = best
    return keys


@numba.njit(inline="always")
def _push_until_settled(
    graph: PushGraph, state: Array, workspace: _Workspace, source: int
) -> Array:
    """Push from one source until no residual is over its limit. Return the nodes reached."""
    reached, active, amounts, first_steps, end_steps, _ = workspace
    starts = graph.starts
    neighbours = graph.neighbours
    step_probabilities = graph.step_probabilities

    state[source, _RESIDUAL] = 1
    reached[0] = source
    reached_count = 1
    active[0] = source
    active_count = 1

    while active_count:
        # Take the residuals off all active nodes, before any is passed on.
        push_count = active_count
        for i in range(push_count):
            node = active[i]
            amounts[i] = state[node, _RESIDUAL]
            state[node, _RESIDUAL] = _TINY_RESIDUAL
            state[node, _PUSHED] += amounts[i]
            first_steps[i] = starts[node]
            end_steps[i] = starts[node + 1]

        # Pass them to the neighbours.
        active_count = 0
        for i in range(push_count):
            passed = graph.damping * amounts[i]
            uniform = 1 / (end_steps[i] - first_steps[i])
            for step in range(first_steps[i], end_steps[i]):
                node = neighbours[step]
                probability = uniform if graph.has_uniform_steps else step_probabilities[step]
                before = state[node, _RESIDUAL]
                after = before + passed * probability
                state[node, _RESIDUAL] = after

                # To avoid a branch, the node is always written behind the end of both lists. It
                # joins a list only if that list's count then grows.
                reached[reached_count] = node
                active[active_count] = node
                is_new = before == 0 and after > 0
                crossed_limit = before <= state[node, _LIMIT] < after
                reached_count += is_new
                active_count += crossed_limit

    return reached[:reached_count]


@numba.njit(inline="always")
def _collect_best_keys(
    graph: PushGraph, state: Array, candidates: Array, reached: Array, source: int, count: int
) -> Array:
    """Return the largest sort keys of the reached nodes, and clear their state."""
    c = graph.damping
    total_residual = 0.0
    for node in reached:
        total_residual += state[node, _RESIDUAL]

    if graph.exclude_neighbors:  # A negative score is below every cutoff.
        for step in range(graph.starts[source], graph.starts[source + 1]):
            state[graph.neighbours[step], _PUSHED] = -np.inf

    candidate_count = 0
    cutoff_bits = 0  # a score below this cannot be among the best
    for node in reached:
        received = state[node, _PUSHED] + state[node, _RESIDUAL]
        score = (1 - c) * received + c * total_residual * state[node, _STATIONARY]
        score_bits = np.int64(np.float32(score).view(np.int32))
        state[node, _RESIDUAL] = 0
        state[node, _PUSHED] = 0

        if score_bits >= cutoff_bits and node != source:
            candidates[candidate_count] = (score_bits << PRIORITY_BITS) | graph.priorities[node]
            candidate_count += 1
            if candidate_count == _CANDIDATES_PER_PLACE * count:
                candidates[:count] = np.sort(candidates[:candidate_count])[-count:]
                candidate_count = count
                cutoff_bits = candidates[0] >> PRIORITY_BITS

    return np.sort(candidates[:candidate_count])[::-1][:count]
