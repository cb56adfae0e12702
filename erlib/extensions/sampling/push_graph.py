"""The input and output formats that the two kernels of the local push share.

A kernel returns *sort keys*. A key is a 64-bit integer, whose upper half holds the bits of a
float32 score and whose lower half holds the priority of the scored node. The bits of positive
floats rise with their values, so one sort of the keys orders by score and breaks ties by priority.
The key 0 marks an empty place.
"""

from typing import NamedTuple

from erlib._utils.linalg import Array

PRIORITY_BITS = 32


class PushGraph(NamedTuple):
    """A graph in the plain arrays that a kernel reads."""

    # The walk's matrix in compressed rows: node u's steps are at starts[u] : starts[u + 1].
    starts: Array
    neighbours: Array
    step_probabilities: Array
    # A node is pushed when its residual is over its limit.
    limits: Array
    # Each node's degree over the sum of those in its component: the chance that a long walk ends
    # at that node.
    stationary: Array
    # A random permutation of the nodes, which decides ties.
    priorities: Array
    damping: float
    # Whether all steps from a node are equally likely, so that no probability need be read.
    has_uniform_steps: bool
    # Whether a source's neighbours are left out of its list.
    exclude_neighbors: bool
