"""The baseline: estimate the degrees, and weigh each pair by their product."""

from erlib._graphs import Pairs
from erlib._linalg import Array
from erlib._measurements import Measurements
from erlib._solvers.shared.common import Solution, degree_start


def solve(seen: Measurements, *, candidates: Array | None = None) -> Solution:
    edges = Pairs.of(len(seen.nodes), candidates)
    return Solution(edges.adjacency(degree_start(seen, edges)))
