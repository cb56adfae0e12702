"""`push_with_numpy`, compiled. Needs the `fast` extra."""

import numba
import numpy as np

from erlib._linalg import Array
from erlib._lists.push import Pushing


@numba.njit(nogil=True, cache=True)
def push_compiled(graph: Pushing, sources: Array, count: int) -> Array:
    n, c = len(graph.limits), graph.damping
    starts, neighbours, chances = graph.starts, graph.neighbours, graph.chances
    state, kept = np.zeros((n, 2)), np.zeros(n)  # a residual lies beside its limit, in one line of the cache
    state[:, 1] = graph.limits
    reached, active, amounts = np.empty(n + 1, np.int32), np.empty(n + 1, np.int32), np.empty(n)
    pushed, found = np.empty(n, np.int32), np.empty(n, np.int64)
    keys = np.zeros((len(sources), count), np.int64)
    for row, source in enumerate(sources):
        state[source, 0], active[0], reached[0], waiting, size = 1, source, source, 1, 1
        while waiting:
            for i in range(waiting):
                node = pushed[i] = active[i]
                amounts[i], state[node, 0] = state[node, 0], 1e-300  # not 0, which marks a node as new
                kept[node] += amounts[i]
            pushes, waiting = waiting, 0
            for i in range(pushes):
                passed = c * amounts[i]
                for step in range(starts[pushed[i]], starts[pushed[i] + 1]):
                    node = neighbours[step]
                    before = state[node, 0]
                    after = state[node, 0] = before + passed * chances[step]
                    reached[size] = active[waiting] = node
                    size += before == 0 < after
                    waiting += before <= state[node, 1] < after
        left = 0.0
        for node in reached[:size]:
            left += state[node, 0]
        for i, node in enumerate(reached[:size]):
            score = np.float32((1 - c) * (kept[node] + state[node, 0]) + c * left * graph.stationary[node])
            found[i] = np.int64(score.view(np.int32)) << 32 | graph.priorities[node]
            state[node, 0] = kept[node] = 0
        others = found[1:size]
        best = np.sort(np.partition(others, size - 1 - count)[-count:] if size - 1 > count else others)[::-1]
        keys[row, : len(best)] = best
    return keys
