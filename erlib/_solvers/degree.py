"""The baseline: estimate the degrees, and weigh each pair by their product."""

from erlib._graphs import Pairs
from erlib._linalg import Array
from erlib._measurements import Measurements, measure, measured_pairs
from erlib._solvers.common import Solution, degree_graph


def degree_start(seen: Measurements, edges: Pairs) -> Array:
    return degree_graph(measure(seen).degrees(measured_pairs(seen), seen.values), edges)


def solve(seen: Measurements, *, candidates: Array | None = None) -> Solution:
    edges = Pairs.of(len(seen.nodes), candidates)
    return Solution(edges.adjacency(degree_start(seen, edges)))
