"""One pass over the paths u - v - t, in which (u, v) may be an edge and both rows hold t.

Each node has a *row* of a few targets, with a score p and an adjoint a for each (see `local_walk`).
With W_uv for the probability of the step from u to v, a sweep computes three sums:

    walked(u, t)   = sum over v of  W_uv p(v, t)
    returned(u, t) = sum over v of  W_vu a(v, t)
    slope(u, v)    = sum over t of  a(u, t) p(v, t)

A *kernel* does this for a range of nodes u. There is one here, in NumPy, and a faster one in
`sweep_compiled.py`. They add the same numbers in the same order.
"""

import importlib.util
import itertools
from collections.abc import Callable

import numpy as np

from erlib._utils.cores import map_in_threads
from erlib.extensions.recovery.recommendations.sweep_arrays import Inputs, Sums

# A thread takes nodes with about this many paths in all.
_PATHS_PER_TASK = 2**25
# Sweeps of fewer paths than this do not repay the compiler's start.
_MIN_PATHS_TO_COMPILE = 2**21


# A kernel takes the first node of its range and the one after the last, and fills in their sums.
Kernel = Callable[[Inputs, Sums, int, int], None]


def sweep(inputs: Inputs, kernel: Kernel) -> Sums:
    """Compute the sums of all nodes. Each task writes only to its own, so they need no lock."""
    shape = inputs.targets.shape
    sums = Sums(np.zeros(shape), np.zeros(shape), np.zeros(len(inputs.heads)))

    task_of_node = inputs.starts[:-1] * shape[1] // _PATHS_PER_TASK
    bounds = [0, *(np.flatnonzero(np.diff(task_of_node)) + 1).tolist(), shape[0]]
    list(map_in_threads(lambda nodes: kernel(inputs, sums, *nodes), itertools.pairwise(bounds)))
    return sums


def fastest_kernel(path_count: int) -> Kernel:
    """Choose the compiled kernel if numba is installed and there are enough paths."""
    if path_count < _MIN_PATHS_TO_COMPILE or not importlib.util.find_spec("numba"):
        return sweep_with_numpy
    from erlib.extensions.recovery.recommendations.sweep_compiled import sweep_compiled

    return sweep_compiled


def sweep_with_numpy(inputs: Inputs, sums: Sums, first: int, end: int) -> None:
    """Take one node u at a time, with all of its paths together."""
    n, width = inputs.targets.shape
    # Each target's place in the row of u, or -1. The last entry is read for the target -1.
    place_of = np.full(n + 1, -1, np.int32)
    for u in range(first, end):
        place_of[inputs.targets[u]] = np.arange(width)
        place_of[n] = -1

        arcs = slice(inputs.starts[u], inputs.starts[u + 1])
        heads = inputs.heads[arcs]
        places = place_of.take(inputs.targets[heads]).ravel()
        paths = np.flatnonzero(places >= 0)
        arc_of_path = paths // width
        places = places[paths]
        scores = inputs.scores[heads].take(paths).astype(float)
        adjoints = inputs.adjoints[heads].take(paths)

        steps = inputs.steps[arcs][arc_of_path]
        steps_back = inputs.steps_back[arcs][arc_of_path]
        own_adjoints = inputs.adjoints[u][places]
        sums.walked[u] = np.bincount(places, steps * scores, width)
        sums.returned[u] = np.bincount(places, steps_back * adjoints, width)
        sums.slopes[arcs] = np.bincount(arc_of_path, own_adjoints * scores, len(heads))

        place_of[inputs.targets[u]] = -1
