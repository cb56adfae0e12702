"""The arrays that the two kernels of a `sweep` read and fill."""

from typing import NamedTuple

from erlib._utils.linalg import Array


class Inputs(NamedTuple):
    """What a sweep reads."""

    # These have the shape (nodes, places). An empty place has the target -1, and zeros.
    targets: Array
    scores: Array
    adjoints: Array
    # The *arcs* are the pairs in both directions. Those from u are at starts[u] : starts[u + 1].
    starts: Array
    heads: Array  # v
    steps: Array  # W_uv
    steps_back: Array  # W_vu


class Sums(NamedTuple):
    """What a sweep adds up."""

    walked: Array
    returned: Array
    slopes: Array  # for each arc
