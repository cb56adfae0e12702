"""Problem 2 by coordinate descent on random blocks of pairs."""

from collections.abc import Iterator

import numpy as np

from erlib._errors import check_choice, check_count
from erlib._linalg import Array
from erlib._measurements import Measurements
from erlib._solvers.paper.starts import begin
from erlib._solvers.shared.common import Monitor, Solution
from erlib._solvers.shared.descent import WINDOW, projected_gradient


def solve(
    seen: Measurements,
    *,
    monitor: Monitor,
    seed: int,
    candidates: Array | None = None,
    start: str = "degree",
    step: str = "scaled",
    block_size: int = 5000,
    penalty: float = 0.0,
    max_iter: int = 2000,
    tol: float = 1e-3,
) -> Solution:
    check_choice("step", step, ("scaled", "plain"))
    check_count("block_size", block_size)
    objective, weights = begin(seen, candidates, start, penalty)
    edges = objective.edges
    metric = np.ones(len(edges))
    if step == "scaled":  # the inverse of the Hessian's diagonal, if r_uv were 1/d_u + 1/d_v
        degrees = edges.node_sums(weights)
        curvature = (degrees.mean() / degrees) ** 4
        metric /= curvature[edges.rows] + curvature[edges.columns]
    rng = np.random.default_rng(seed)

    def blocks() -> Iterator[Array]:
        while True:
            block = rng.choice(len(edges), min(block_size, len(edges)), replace=False)
            masked = np.zeros(len(edges))
            masked[block] = metric[block]
            yield masked

    window = max(WINDOW, 3 * len(edges) // block_size)
    return projected_gradient(objective, edges, weights, blocks(), monitor, max_iter, tol, window)
