"""The authors' line search: try ten step lengths along the unit gradient, and keep the best.

Written from a description of their MATLAB code, https://github.com/cnmusco/graph-similarity-learning.
"""

from collections.abc import Iterator

import numpy as np

from erlib._linalg import Array
from erlib._measurements import Measurements
from erlib._solvers.paper.trials import ResistanceTrials, Trials
from erlib._solvers.shared.common import Monitor, Solution
from erlib._solvers.shared.descent import TOL, WINDOW, outcome, progress
from erlib._solvers.shared.least_squares import LeastSquares

_LENGTHS = 1.5 ** (10.0 - 2 * np.arange(1, 11))  # longest first
_SLIDE = 5  # places by which the ten lengths move when the first or the last wins
_FURTHEST = 100  # keeps the lengths finite where steps make no difference


def best_of_ten(
    seen: Measurements,
    objective: LeastSquares,
    weights: Array,
    blocks: Iterator[Array | None],
    monitor: Monitor,
    max_iter: int,
    tol: float | None,
    window: int = WINDOW,
) -> Solution:
    """Move each block of pairs in turn (None is all pairs), even where the objective rises.

    Like the authors' code this takes all `max_iter` steps, unless a `tol` is given.
    """
    edges = objective.edges
    trials = (ResistanceTrials if seen.kind == "resistance" else Trials)(objective)
    value, gradient = objective(weights)
    values, slope, shift = [value], gradient(), 0
    monitor.expect(max_iter)
    for _, block in zip(range(max_iter), blocks, strict=False):
        direction = slope
        if block is not None:
            direction = np.zeros(len(edges))
            direction[block] = slope[block]
        lengths = _LENGTHS * 1.5 ** (-2 * shift) / (np.linalg.norm(direction) or 1)  # pairs at zero count too
        winner, (new_value, gradient) = trials.best(weights, direction, lengths)
        if np.isfinite(new_value):
            weights = np.maximum(weights - lengths[winner] * direction, 0)
            value, slope = new_value, gradient()
        else:  # all ten cut the graph apart: stay, and try shorter steps
            winner = len(_LENGTHS) - 1
        shift += _SLIDE * ((winner == len(_LENGTHS) - 1) - (winner == 0))
        shift = max(-_FURTHEST, min(shift, _FURTHEST))
        values.append(value)
        monitor.record(value, lambda: edges.adjacency(weights))  # noqa: B023 - called at once
        if tol is not None and abs(progress(values, window)) <= tol:
            break
    return outcome(edges, weights, abs(progress(values, window)), TOL if tol is None else tol)
