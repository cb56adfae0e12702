"""Problem 2 by projected gradient descent."""

import itertools

from erlib._errors import check_choice
from erlib._linalg import Array
from erlib._measurements import Measurements
from erlib._solvers.paper.starts import begin
from erlib._solvers.shared.common import Monitor, Solution
from erlib._solvers.shared.descent import projected_gradient, quasi_newton


def solve(
    seen: Measurements,
    *,
    monitor: Monitor,
    candidates: Array | None = None,
    start: str = "degree",
    step: str = "lbfgs",
    penalty: float = 0.0,
    max_iter: int = 2000,
    tol: float = 1e-3,
) -> Solution:
    check_choice("step", step, ("lbfgs", "plain"))
    objective, weights = begin(seen, candidates, start, penalty)
    if step == "lbfgs":
        return quasi_newton(objective, objective.edges, weights, monitor, max_iter, tol)
    return projected_gradient(objective, objective.edges, weights, itertools.repeat(1.0), monitor, max_iter, tol)
