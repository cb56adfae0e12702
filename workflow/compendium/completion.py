"""Complete a matrix of resistances without learning a graph: the baseline for `uses`.

Resistances are squared distances between points, and few of their dimensions matter. So each node
gets a number s_u, which stands for all the small dimensions, and a short vector y_u, with

    r_uv ~ s_u + s_v + |y_u - y_v|^2.

That is a matrix of low rank. It is fitted to the measured pairs by least squares, with a ridge: a
penalty on the squares of the y_u. The rank and the ridge are chosen on held-out values.
"""

import itertools

import numpy as np
from scipy import optimize, sparse
from scipy.spatial.distance import pdist, squareform

import erlib

# The values are divided by their mean, so these numbers have no unit.
_RANKS = (3, 8)
_RIDGES = (0.003, 0.01, 0.03, 0.1, 0.3, 1)
_HELD_OUT_SHARE = 0.1
_TYPICAL_OFFSET = 0.5  # two of them make the mean value
_OFFSET_RIDGE = 1e-3  # draws the s_u of a node without values to the typical one
_START_SD = 0.05  # of the random y_u at the start
_STEPS = 300


def complete(measurements: erlib.Measurements, seed: int) -> np.ndarray:
    """Return an estimate of all resistances, as an n x n matrix."""
    n = len(measurements.nodes)
    pairs = measurements.pairs
    unit = np.abs(measurements.values).mean()
    values = measurements.values / unit

    shuffled = np.random.default_rng(seed).permutation(len(values))
    held_out, kept = np.split(shuffled, [int(np.ceil(_HELD_OUT_SHARE * len(values)))])

    def held_out_error(choice: tuple[int, float]) -> float:
        matrix = _fit(n, pairs[kept], values[kept], *choice, seed)
        predicted = matrix[tuple(pairs[held_out].T)]
        return float(np.abs(predicted - values[held_out]).mean())

    rank, ridge = min(itertools.product(_RANKS, _RIDGES), key=held_out_error)
    return unit * _fit(n, pairs, values, rank, ridge, seed)


def _fit(
    n: int, pairs: np.ndarray, values: np.ndarray, rank: int, ridge: float, seed: int
) -> np.ndarray:
    """Fit the model at one rank and ridge, and return the matrix of its values."""
    start = _START_SD * np.random.default_rng(seed).standard_normal((n, 1 + rank))
    start[:, 0] = _TYPICAL_OFFSET
    solution = optimize.minimize(
        objective,
        start.ravel(),
        args=(n, pairs, values, ridge),
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": _STEPS},
    )
    offsets, places = _unpack(solution.x, n)
    matrix = offsets[:, None] + offsets + squareform(pdist(places, "sqeuclidean"))
    np.fill_diagonal(matrix, 0)
    return matrix


def objective(
    unknowns: np.ndarray, n: int, pairs: np.ndarray, values: np.ndarray, ridge: float
) -> tuple[float, np.ndarray]:
    """Half the squared error plus the two penalties, and its gradient."""
    offsets, places = _unpack(unknowns, n)
    u, v = pairs.T
    errors = offsets[u] + offsets[v] + np.square(places[u] - places[v]).sum(axis=1) - values
    deviations = offsets - _TYPICAL_OFFSET
    penalty = ridge * np.square(places).sum() + _OFFSET_RIDGE * np.square(deviations).sum()

    error_matrix = sparse.csr_array((errors, (u, v)), shape=(n, n))
    error_matrix = error_matrix + error_matrix.T
    error_sums = error_matrix.sum(axis=1)
    by_offset = error_sums + 2 * _OFFSET_RIDGE * deviations
    by_place = 2 * (error_sums[:, None] * places - error_matrix @ places) + 2 * ridge * places
    return errors @ errors / 2 + penalty, np.column_stack([by_offset, by_place]).ravel()


def _unpack(unknowns: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """The offsets s and the places y. The unknowns are a row (s_u, y_u) for each node."""
    rows = unknowns.reshape(n, -1)
    return rows[:, 0], rows[:, 1:]
