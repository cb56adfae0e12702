"""Where Problem 2's descent begins."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import shortest_path

from erlib._errors import InputError, check_choice
from erlib._graphs import Pairs
from erlib._linalg import Array, product
from erlib._measurements import Measurements
from erlib._solvers.shared.common import degree_start
from erlib._solvers.shared.least_squares import LeastSquares

_UNIFORM_WEIGHT = 0.001  # of every pair, as in the authors' demo


def begin(seen: Measurements, candidates: Array | None, start: str, penalty: float) -> tuple[LeastSquares, Array]:
    """The objective and the first weights. The penalty is counted per trace of the degree start."""
    check_choice("start", start, ("degree", "paper", "uniform"))
    edges = Pairs.of(len(seen.nodes), candidates)
    weights = degree_start(seen, edges)
    objective = LeastSquares(seen, edges, penalty / (2 * weights.sum()))
    if start == "paper":
        return objective, regularised_start(seen, objective, 1e-6 * weights)
    if start == "uniform":
        weights = np.full(len(edges), _UNIFORM_WEIGHT)
    while not np.isfinite(objective(weights)[0]):  # Katz scores diverge on a heavy graph
        weights /= 2
        if not 0 < weights.max() < np.inf:
            raise InputError("the measurements span too wide a range for double precision")
    return objective, weights


def shortest_path_fill(seen: Measurements) -> Array:
    """Complete the resistances by shortest paths; pairs with no path get the largest finite value."""
    n = len(seen.nodes)
    lengths = np.maximum(seen.values, 0.01 * np.abs(seen.values).mean())  # noise can make one negative
    filled = shortest_path(sparse.csr_array((lengths, tuple(seen.pairs.T)), shape=(n, n)), directed=False)
    filled[np.isinf(filled)] = filled[np.isfinite(filled)].max()
    u, v = seen.pairs.T
    filled[u, v] = filled[v, u] = lengths
    return filled


def regularised_start(seen: Measurements, objective: LeastSquares, floor: Array) -> Array:
    """The positive weights of (-CRC/2 + lambda I)^+, for the lambda with the lowest objective.

    This is the start that the paper's text describes; the authors' descent does not use it.
    The paper prints the other sign for lambda, which moves eigenvalues towards zero.
    `floor` keeps the result connected.
    """
    if seen.kind != "resistance":
        raise InputError(f"start='paper' needs resistances, not the kind {seen.kind!r}")
    filled = shortest_path_fill(seen)
    means = filled.mean(axis=0)
    spectrum, basis = linalg.eigh((means + means[:, None] - means.mean() - filled) / 2)
    basis -= basis.mean(axis=0)  # removes the all-ones direction

    def weights(shift: float) -> Array:
        inverse = product(basis / (spectrum + shift), basis.T)
        return np.maximum(-objective.edges.take(inverse), floor)

    shifts = means.mean() * np.append(1e-12, np.geomspace(1e-4, 1e2, 37))
    return weights(min(shifts, key=lambda shift: objective(weights(shift))[0]))
