"""Problem 2 by projected gradient descent and by block coordinate descent (Section 4.2).

The problem is to find the weights w >= 0, one for each pair of nodes, that minimise

    F(w) = the sum over the measured pairs of (r(w) - rbar)^2,

where r(w) are the graph's similarities and rbar the measured ones. `problems.LeastSquares` computes
F, divided by the sum of rbar^2, and its gradient. Both descents take these steps:

1. Start with the same small weight on every pair.
2. Compute the gradient of F (Proposition 1). Coordinate descent keeps only a random block of its
   entries, and sets the others to zero. Scale the result to a unit vector g.
3. Try the point max(w - t g, 0) for ten lengths t in geometric progression, and move to the best of
   the ten, even if F is higher there.
4. If the longest or the shortest length won, shift all ten in that direction. Go back to step 2.

The start and the lengths are absolute numbers that suit weights near 1, so the result depends on
the unit of the values. The paper's text describes another start, which the authors' descent does
not use. It is `regularised_start`, at the end of this file.

References
----------
Hoskins, Musco, Musco and Tsourakakis, "Learning Networks from Random Walk-Based Node
Similarities", arXiv:1801.07386, Sections 4.2 and 5.1.

The uniform start and the line search were written from a description of the authors' MATLAB code,
https://github.com/cnmusco/graph-similarity-learning.
"""

import dataclasses
import functools
import itertools
from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import shortest_path

from erlib import theorems
from erlib._utils.errors import InputError, check_count, check_number
from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array, blas_threads_for, matrix_product
from erlib.measurements import Measurements, require_values
from erlib.problems import LeastSquares
from erlib.solvers.solution import Monitor, Solution
from erlib.solvers.trials import make_trials, projected_step


@dataclasses.dataclass(frozen=True)
class Settings:
    """The constants of the two descents."""

    # How many steps are taken by default.
    max_iter: int = 2000
    # How many pairs a step of coordinate descent moves by default, as in Section 5.1.
    block_size: int = 5000
    # The first weight of every pair, as in the authors' demo.
    uniform_weight: float = 0.001

    # The line search tries the lengths length_base ** exponent, longest first.
    length_base: float = 1.5
    length_exponents: tuple[float, ...] = (8.0, 6.0, 4.0, 2.0, 0.0, -2.0, -4.0, -6.0, -8.0, -10.0)
    # When the first or the last length wins, all exponents shift by this much.
    exponent_shift: int = 10
    # The total shift is at most this, which keeps lengths finite where steps make no difference.
    max_exponent_shift: int = 200

    # A descent has converged if its objective moves by at most `tol` of itself in `window` steps.
    tol: float = 1e-3
    window: int = 20
    # In coordinate descent, the window covers at least this many passes over the pairs.
    window_passes: int = 3
    # This is added to the objective in that test, so that a fit that tends to zero can pass it.
    negligible_objective: float = 1e-7

    # `regularised_start` tries these values of lambda, as multiples of the mean resistance: one
    # that is all but zero, and `lambda_count` in geometric progression over `lambda_range`.
    smallest_lambda: float = 1e-12
    lambda_range: tuple[float, float] = (1e-4, 1e2)
    lambda_count: int = 37
    # Noise can make a resistance negative, so paths count each as at least this share of the mean.
    shortest_length: float = 0.01


SETTINGS = Settings()


def gradient_descent(
    measurements: Measurements,
    *,
    max_iter: int = SETTINGS.max_iter,
    tol: float | None = None,
    monitor: Monitor | None = None,
) -> Solution:
    """Solve Problem 2 by projected gradient descent, moving all pairs in each step.

    Use it to study the method of the paper's authors, without what `erlib.learn` adds. For the
    graph's similarities r and the measured ones rbar, the problem is::

        minimise the sum over the measured pairs of (r(w) - rbar)^2,    over the weights w >= 0

    Every pair starts at the weight 0.001, and each step takes the best of ten lengths along the
    gradient. The start and the lengths suit weights near 1, so the result depends on the unit of
    the values. The problem is not convex, so the descent may end in a local minimum.

    Parameters
    ----------
    measurements : Measurements
        Values of any kind, which link all the nodes.
    max_iter : int, default 2000
        The number of steps. Like the authors' code, the descent takes them all unless given `tol`.
    tol : float or None, default None
        If given, the descent stops once the objective moves by at most this share of itself over
        the last steps, which are at least 20. With None, convergence is judged at the end by 1e-3.
    monitor : Monitor or None, default None
        An object that records the objective after each step. Its class is not public, so use the
        ``callback`` of `erlib.learn` to follow a run.

    Returns
    -------
    Solution
        An object whose ``weights`` are the adjacency matrix, in the order of the measurements'
        nodes, and whose ``convergence_message`` is empty if the solver converged.

    Raises
    ------
    InputError
        If an argument is invalid, or the measurements are an order without scores.

    See Also
    --------
    erlib.learn : Run this as the method "gd" with ``start="uniform", step="search"``.
    erlib.solvers.descent.coordinate_descent : Move only some pairs in each step.

    Examples
    --------
    >>> import erlib
    >>> measurements = erlib.Measurements("abc", [(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0])
    >>> solution = erlib.solvers.descent.gradient_descent(measurements, max_iter=300)
    >>> solution.weights.round(2).tolist()
    [[0.0, 1.0, 0.0], [1.0, 0.0, 0.5], [0.0, 0.5, 0.0]]
    """
    require_values(measurements)
    edges = Pairs.of(len(measurements.nodes))
    objective = LeastSquares(measurements, edges)

    with blas_threads_for(edges.n):
        weights = uniform_start(objective)
        return best_of_ten(objective, weights, full_blocks(), monitor, max_iter, tol)


def coordinate_descent(
    measurements: Measurements,
    *,
    seed: int = 0,
    block_size: int = SETTINGS.block_size,
    max_iter: int = SETTINGS.max_iter,
    tol: float | None = None,
    monitor: Monitor | None = None,
) -> Solution:
    """Solve Problem 2 by block coordinate descent, moving some random pairs in each step.

    The problem, the start and the line search are those of `gradient_descent`. The paper uses
    blocks to save work on the gradient. Here the whole gradient takes only O(n^3) time, so a step
    on a block costs as much as a step on all pairs. Use it to reproduce the paper, not for speed.

    Parameters
    ----------
    measurements : Measurements
        Values of any kind, which link all the nodes.
    seed : int, default 0
        The seed from which the blocks are drawn.
    block_size : int, default 5000
        How many pairs move in each step. If there are fewer pairs, all of them move.
    max_iter : int, default 2000
        The number of steps. Like the authors' code, the descent takes them all unless given `tol`.
    tol : float or None, default None
        If given, the descent stops once the objective moves by at most this share of itself over
        the last steps, which are at least 20. With None, convergence is judged at the end by 1e-3.
    monitor : Monitor or None, default None
        An object that records the objective after each step. Its class is not public, so use the
        ``callback`` of `erlib.learn` to follow a run.

    Returns
    -------
    Solution
        An object whose ``weights`` are the adjacency matrix, in the order of the measurements'
        nodes, and whose ``convergence_message`` is empty if the solver converged.

    Raises
    ------
    InputError
        If an argument is invalid, or the measurements are an order without scores.

    See Also
    --------
    erlib.learn : Run this as the method "cd" with ``start="uniform", step="search"``.
    erlib.solvers.descent.gradient_descent : Move all pairs in each step.

    Examples
    --------
    >>> import erlib
    >>> measurements = erlib.Measurements("abc", [(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0])
    >>> solution = erlib.solvers.descent.coordinate_descent(
    ...     measurements, block_size=2, max_iter=500
    ... )
    >>> solution.weights.round(2).tolist()
    [[0.0, 1.0, 0.0], [1.0, 0.0, 0.5], [0.0, 0.5, 0.0]]
    """
    require_values(measurements)
    check_count("block_size", block_size)
    edges = Pairs.of(len(measurements.nodes))
    objective = LeastSquares(measurements, edges)
    blocks = random_blocks(len(edges), block_size, seed)
    window = window_for_blocks(len(edges), block_size)

    with blas_threads_for(edges.n):
        weights = uniform_start(objective)
        return best_of_ten(objective, weights, blocks, monitor, max_iter, tol, window)


# The start


def uniform_start(objective: LeastSquares) -> Array:
    """Return the authors' start, in which every pair has the same small weight."""
    weights = np.full(len(objective.edges), SETTINGS.uniform_weight)
    return halve_until_finite(objective, weights)


def halve_until_finite(objective: LeastSquares, weights: Array) -> Array:
    """Halve the weights in place until the objective exists. Heavy weights make Katz diverge."""
    while not np.isfinite(objective(weights)[0]):
        weights /= 2
        if not 0 < weights.max() < np.inf:
            raise InputError("the measurements span too wide a range for double precision")
    return weights


# The pairs that each step moves


def full_blocks() -> Iterator[None]:
    """Return the blocks of gradient descent. Each is None, which stands for all pairs."""
    return itertools.repeat(None)


def random_blocks(pair_count: int, block_size: int, seed: int) -> Iterator[Array]:
    """Yield the blocks of coordinate descent without end, each as the positions of random pairs."""
    rng = np.random.default_rng(seed)
    while True:
        yield rng.choice(pair_count, min(block_size, pair_count), replace=False)


def restrict_to_block(vector: Array, block: Array | None) -> Array:
    """Return the vector with zeros outside the block."""
    if block is None:
        return vector
    restricted = np.zeros(len(vector))
    restricted[block] = vector[block]
    return restricted


# The line search


def best_of_ten(
    objective: LeastSquares,
    weights: Array,
    blocks: Iterator[Array | None],
    monitor: Monitor | None,
    max_iter: int,
    tol: float | None,
    window: int = SETTINGS.window,
) -> Solution:
    """Descend from `weights` with the authors' line search, moving one of the blocks in each step.

    These are steps 2 to 4 of the description at the top of this file.
    """
    check_count("max_iter", max_iter)
    if tol is not None:
        check_number("tol", tol)
    if monitor is None:
        monitor = Monitor()

    edges = objective.edges
    trials = make_trials(objective)
    value, compute_gradient = objective(weights)
    gradient = compute_gradient()
    history = [value]
    shift = 0

    monitor.expect(max_iter)
    for _ in range(max_iter):
        direction = restrict_to_block(gradient, next(blocks))
        lengths = _trial_lengths(direction, shift)
        winner, (best_value, compute_gradient) = trials.best(weights, direction, lengths)

        if np.isfinite(best_value):
            weights = projected_step(weights, direction, lengths[winner])
            value = best_value
            gradient = compute_gradient()
        else:
            # All ten trials cut the graph apart. Stay, and go on as if the shortest had won.
            winner = len(lengths) - 1
        shift = _next_shift(shift, winner)

        history.append(value)
        monitor.record(value, functools.partial(edges.adjacency, weights))
        if tol is not None and abs(relative_decrease(history, window)) <= tol:
            break

    change = abs(relative_decrease(history, window))
    return descent_solution(edges, weights, change, SETTINGS.tol if tol is None else tol)


def _trial_lengths(direction: Array, shift: int) -> Array:
    """Return the ten lengths, divided by the norm of the direction.

    That has the effect of scaling the direction to a unit vector. The norm includes the pairs whose
    weight is held at zero, although they do not move.
    """
    base = SETTINGS.length_base
    lengths = base ** np.array(SETTINGS.length_exponents) * base**shift
    norm = np.linalg.norm(direction)
    if norm == 0:
        return lengths
    return lengths / norm


def _next_shift(shift: int, winner: int) -> int:
    """Shift the exponents up if the longest length won, and down if the shortest did."""
    if winner == 0:
        return min(shift + SETTINGS.exponent_shift, SETTINGS.max_exponent_shift)
    if winner == len(SETTINGS.length_exponents) - 1:
        return max(shift - SETTINGS.exponent_shift, -SETTINGS.max_exponent_shift)
    return shift


# Convergence


def relative_decrease(history: list[float], window: int = SETTINGS.window) -> float:
    """Return by what share of itself the objective fell in the last `window` steps.

    The result is infinite until that many steps have been taken.
    """
    if len(history) <= window:
        return np.inf
    return (history[-1 - window] - history[-1]) / (history[-1] + SETTINGS.negligible_objective)


def window_for_blocks(pair_count: int, block_size: int) -> int:
    """Return over how many steps to judge coordinate descent, so that most pairs get a turn."""
    return max(SETTINGS.window, SETTINGS.window_passes * pair_count // block_size)


def descent_solution(edges: Pairs, weights: Array, change: float, tol: float) -> Solution:
    """Return a descent's result, which has converged if its last relative change is within tol."""
    if change <= tol:
        return Solution(edges.adjacency(weights))

    message = "max_iter came before the objective settled"
    if change < np.inf:
        message += f": it still moved by {change:.1e} of itself in the last steps (tol {tol:g})"
    return Solution(edges.adjacency(weights), message)


# The start that the paper's text describes (Section 4.2, "Initialization")


def regularised_start(measurements: Measurements, objective: LeastSquares, floor: Array) -> Array:
    """Return the weights that a regularised Theorem 1 gives on the completed resistances.

    1. Fill in the unmeasured pairs by shortest paths, which gives a full matrix R.
    2. Estimate the Laplacian as (-C R C / 2 + lambda I)^+, with C = I - J/n and J the matrix of
       ones. The weights are minus its entries. The paper prints the other sign for lambda, which
       would move the eigenvalues towards zero.
    3. Raise each weight to at least its entry in `floor`, which keeps the graph connected.
    4. Keep the lambda whose weights have the lowest objective.
    """
    if measurements.kind != "resistance":
        raise InputError(f"start='paper' needs resistances, not the kind {measurements.kind!r}")

    resistances = shortest_path_fill(measurements)
    eigenvalues, eigenvectors = linalg.eigh(theorems.gram_matrix(resistances))

    # A Laplacian's rows sum to zero. Centring turns the constant eigenvector into zeros, so that it
    # adds nothing to the inverse.
    eigenvectors -= eigenvectors.mean(axis=0)

    def weights_for(lambda_: float) -> Array:
        laplacian = matrix_product(eigenvectors / (eigenvalues + lambda_), eigenvectors.T)
        return np.maximum(-objective.edges.take(laplacian), floor)

    progression = np.geomspace(*SETTINGS.lambda_range, SETTINGS.lambda_count)
    mean_resistance = resistances.mean(axis=0).mean()
    lambdas = mean_resistance * np.append(SETTINGS.smallest_lambda, progression)
    best_lambda = min(lambdas, key=lambda lambda_: objective(weights_for(lambda_))[0])
    return weights_for(best_lambda)


def shortest_path_fill(measurements: Measurements) -> Array:
    """Complete the matrix of resistances with the shortest paths through the measured pairs.

    A pair that no such path joins gets the largest of the other values.
    """
    n = len(measurements.nodes)
    u, v = measurements.pairs.T
    shortest_length = SETTINGS.shortest_length * np.abs(measurements.values).mean()
    lengths = np.maximum(measurements.values, shortest_length)

    filled = shortest_path(sparse.csr_array((lengths, (u, v)), shape=(n, n)), directed=False)
    filled[np.isinf(filled)] = filled[np.isfinite(filled)].max()

    # A measured pair keeps its own value, even if noise has made a detour shorter.
    filled[u, v] = lengths
    filled[v, u] = lengths
    return filled
