"""The kernel of `sweep.py`, compiled by numba. It needs the `fast` extra."""

import numpy as np

from erlib.extensions.recovery.recommendations.sweep_arrays import Inputs, Sums
from erlib.extensions.sampling.compiling import compile_kernel


@compile_kernel
def sweep_compiled(inputs: Inputs, sums: Sums, first: int, end: int) -> None:
    """Take one arc (u, v) at a time: find the targets that both rows hold, and then add them up."""
    targets, scores, adjoints, starts, heads, steps, steps_back = inputs
    n, width = targets.shape
    # Each target's place in the row of u, or -1. The last entry is read for the target -1.
    place_of = np.full(n + 1, -1, np.int32)
    places_at_u = np.empty(width + 1, np.int32)
    places_at_v = np.empty(width + 1, np.int32)

    for u in range(first, end):
        for place in range(width):
            place_of[targets[u, place]] = place
        place_of[n] = -1

        for arc in range(starts[u], starts[u + 1]):
            v = heads[arc]
            # To avoid a branch, each place is written behind the end of the two lists. It joins
            # them only if their count then grows.
            shared = 0
            for place in range(width):
                at_u = place_of[targets[v, place]]
                places_at_u[shared] = at_u
                places_at_v[shared] = place
                shared += at_u >= 0

            slope = 0.0
            for i in range(shared):
                at_u = places_at_u[i]
                score = np.float64(scores[v, places_at_v[i]])
                sums.walked[u, at_u] += steps[arc] * score
                sums.returned[u, at_u] += steps_back[arc] * adjoints[v, places_at_v[i]]
                slope += adjoints[u, at_u] * score
            sums.slopes[arc] = slope

        for place in range(width):
            place_of[targets[u, place]] = -1
