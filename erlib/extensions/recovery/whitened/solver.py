"""Whitened least squares on a latent-space graph: the general method, for every measure.

The problem
-----------
Let m be the measured values, f(w) the values that a graph with weights w has at the same pairs,
and e = f(w) - m the errors. Plain least squares minimises e'e. That sum is ruled by the degrees
and the clusters, while single edges change it very little. This method solves

    minimise  e' K^-1 e / 2 + ridge penalties on theta, b and z,
    where     w_uv = link(theta_uv + b_u + b_v + z_u.z_v).

K is the covariance that the values would have if the weights were uncertain, plus the noise. So
K^-1 discounts ("whitens") every error that a slightly wrong degree or cluster would explain. The
model of w lets unmeasured pairs share the evidence: theta_uv belongs to the pair, b_u sets a
node's degree, and z_u is its place in a latent space. The link is a rising function that makes the
weight positive (see `latent.py`). A ridge penalty is a multiple of a parameter's square.

The steps
---------
1. Estimate the degrees and any narrow cuts (splits of the nodes that few edges cross) from the
   values, and start from them. Under heavy noise, start from rough clusters in place of the cuts.
2. Unless the noise level is given, estimate it from the errors that a short pilot run leaves. If
   the values are few, a fit can match the noise too ("absorb" it) and leave no errors. In that
   case, try higher levels on held-out values.
3. Descend with Adam, and rebuild K as the graph changes. If the noise is slight, go on to search
   by annealing.
4. If the graph is unweighted and its rounded weights match every value, return those. Otherwise
   take a few steps of plain least squares, which bring the values back to the measurements.

References
----------
The method is erlib's own. It draws on:

- A. C. Aitken, "On least squares and linear combination of observations", Proceedings of the
  Royal Society of Edinburgh 55, 1935 (weighing errors by an inverse covariance).
- P. D. Hoff, A. E. Raftery and M. S. Handcock, "Latent space approaches to social network
  analysis", Journal of the American Statistical Association 97, 2002 (the places).
- D. P. Kingma and J. Ba, "Adam: a method for stochastic optimization", ICLR 2015.
- S. Kirkpatrick, C. D. Gelatt and M. P. Vecchi, "Optimization by simulated annealing", Science
  220, 1983 (the search).
"""

import functools
from typing import NamedTuple

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery import rounding
from erlib.extensions.recovery.degree import degree_graph
from erlib.extensions.recovery.refit import refit_values
from erlib.extensions.recovery.whitened.annealing import Run
from erlib.extensions.recovery.whitened.holdout import find_hidden_noise
from erlib.extensions.recovery.whitened.noise import (
    Noise,
    known_noise,
    noise_after_pilot,
    noise_for_pilot,
)
from erlib.extensions.recovery.whitened.problem import Problem, set_up
from erlib.extensions.recovery.whitened.settings import DEFAULTS, Settings
from erlib.measurements import Measurements
from erlib.problems import LeastSquares
from erlib.solvers.solution import Monitor, Solution

# The peak memory, for each entry of an n by n matrix and for each measured value.
BYTES_PER_MATRIX_ENTRY = 150
BYTES_PER_VALUE = 1100

_HIDDEN_NOISE_NOTE = (
    "so few values can hide noise, so an sd of {:.2g} was allowed for; "
    "state the noise level if you know it"
)
_UNSETTLED_NOTE = (
    "the search ended while the weights still drifted, as is usual, and they are its final mean"
)


class _Outcome(NamedTuple):
    """What is kept of the main run, so that the run's own memory is free for the last steps."""

    start: Array  # the first weights, in the user's unit
    weights: Array  # the last weights, in the working unit
    noise_variance: Array | float  # in the user's unit
    convergence_message: str
    setbacks: int
    has_searched: bool


def solve(
    measurements: Measurements,
    *,
    monitor: Monitor,
    seed: int,
    unweighted: bool = False,
    noise_sd: float | None = None,
    candidates: Array | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    _settings: Settings = DEFAULTS,
) -> Solution:
    """Learn a graph by the four steps in this module's docstring.

    The options are those of `erlib.learn`. `candidates` is a matrix that marks the pairs that may
    be edges, and `_settings` replaces the method's constants. The solution's `noise_sd` is the one
    given, or an estimate if neither it nor `measurements.sd` is given.
    """
    problem = set_up(measurements, candidates, unweighted, seed, _settings)
    if not max_iter:
        max_iter = _default_steps(problem)
    refit_steps = max_iter
    asks_for_tolerance = tol is not None
    if tol is None:
        tol = _settings.default_tol
    monitor.expect(max_iter)

    notes = []
    if measurements.sd is not None:
        noise = known_noise(problem, measurements.sd)
    elif noise_sd is not None:
        noise = known_noise(problem, noise_sd)
    else:
        pilot_variance, pilot_steps = _pilot_run(problem, monitor, max_iter)
        max_iter = max(1, max_iter - pilot_steps)
        noise_sd = _hidden_noise_sd(problem, monitor, pilot_variance, max_iter)
        if noise_sd is None:
            noise = noise_after_pilot(problem, pilot_variance)
        else:
            noise = known_noise(problem, noise_sd)
            notes.append(_HIDDEN_NOISE_NOTE.format(noise_sd))

    outcome = _main_run(problem, monitor, noise, max_iter, tol)
    if not noise.is_known:
        noise_sd = float(np.sqrt(outcome.noise_variance))
    if outcome.setbacks:
        notes.append(f"the run diverged and went back {outcome.setbacks} time(s)")

    exact = problem.exact_graph(outcome.weights)
    if exact is not None:
        notes.append(rounding.ROUNDED_NOTE)
        adjacency = problem.edges.adjacency(exact)
        return Solution(adjacency, notes=tuple(notes), noise_sd=noise_sd, rounded=True)

    weights = _anchor_loose_nodes(problem, problem.scale * outcome.weights.astype(float))
    weights = refit_values(
        measurements, problem.edges, weights, outcome.noise_variance, monitor, refit_steps
    )
    adjacency = problem.edges.adjacency(weights)

    message = _describe_divergence(problem, outcome, weights)
    if not message and outcome.convergence_message:
        # A search has a fixed length, and wanders among the graphs that fit if there are many.
        if outcome.has_searched and not asks_for_tolerance:
            notes.append(_UNSETTLED_NOTE)
            return Solution(adjacency, notes=tuple(notes), noise_sd=noise_sd, unsettled=True)
        message = outcome.convergence_message
    return Solution(adjacency, message, tuple(notes), noise_sd=noise_sd)


def memory_needed(nodes: int, values: int) -> int:
    """The peak memory of `solve`, in bytes."""
    return BYTES_PER_MATRIX_ENTRY * nodes**2 + BYTES_PER_VALUE * values


def _default_steps(problem: Problem) -> int:
    """The default `max_iter`, which falls as the graph grows."""
    settings = problem.settings
    return int(np.interp(problem.edges.n, settings.default_steps_at_nodes, settings.default_steps))


def _pilot_run(problem: Problem, monitor: Monitor, max_iter: int) -> tuple[float, int]:
    """The noise variance that a short run leaves, in the working unit, and the steps it took."""
    settings = problem.settings
    steps = min(settings.pilot_steps, max_iter // settings.pilot_divisor + 1)

    noise = noise_for_pilot(problem)
    run = Run(problem, noise, monitor)
    run.descend(steps, tol=0)
    run.misfit.track_noise(run.values)
    return float(noise.variance), run.steps


def _hidden_noise_sd(
    problem: Problem, monitor: Monitor, pilot_variance: float, max_iter: int
) -> float | None:
    """The sd of any noise that the pilot run has absorbed, or None if none is found.

    The trial fits on held-out values take time, so they are made only before a long main run.
    """
    settings = problem.settings
    pilot_sd = problem.unit * float(np.sqrt(pilot_variance))

    trial_fit = None
    is_long_run = max_iter > settings.trials_from_run_length * settings.trial_steps
    if settings.tries_noise_levels and is_long_run:
        trial_fit = functools.partial(_trial_fit, problem, monitor)
    return find_hidden_noise(problem.measurements, pilot_sd, trial_fit, problem.seed, settings)


def _trial_fit(problem: Problem, monitor: Monitor, subset: Measurements, noise_sd: float) -> Array:
    """The adjacency matrix from a short, silent run on some of the values, at a given noise."""
    monitor.bar.set_postfix_str("trying noise levels")
    solution = solve(
        subset,
        monitor=Monitor(),
        seed=problem.seed,
        unweighted=problem.unweighted,
        noise_sd=noise_sd,
        candidates=problem.candidates,
        max_iter=problem.settings.trial_steps,
        _settings=problem.settings,
    )
    return solution.weights


def _main_run(
    problem: Problem, monitor: Monitor, noise: Noise, max_iter: int, tol: float
) -> _Outcome:
    """Run from a fresh start, and read the noise level off the end unless it is known."""
    run = Run(problem, noise, monitor)
    start = problem.scale * run.model.weights().astype(float)
    weights, convergence_message = run.descend(max_iter, tol)

    run.misfit.track_noise(run.values)
    variance = problem.unit**2 * noise.variance
    if not noise.is_known:
        variance = variance * problem.settings.absorbed_noise_factor
    return _Outcome(start, weights, variance, convergence_message, run.setbacks, run.has_searched)


def _anchor_loose_nodes(problem: Problem, weights: Array) -> Array:
    """Give a typical degree to each unmeasured node whose own has drifted low.

    No measurement holds such a node in place. The typical degree is the harmonic mean over the
    measured nodes.
    """
    edges = problem.edges
    degrees = edges.node_sums(weights)
    is_measured = np.bincount(problem.measurements.pairs.ravel(), minlength=edges.n) > 0
    typical_degree = 1 / np.mean(1 / degrees[is_measured])
    is_low = degrees < typical_degree / problem.settings.loose_degree_ratio
    is_loose = ~is_measured & is_low
    if not is_loose.any():
        return weights

    from_degrees = degree_graph(np.where(is_loose, typical_degree, degrees), edges)
    touches_loose_node = is_loose[edges.rows] | is_loose[edges.columns]
    return np.where(touches_loose_node, from_degrees, weights)


def _describe_divergence(problem: Problem, outcome: _Outcome, weights: Array) -> str:
    """Say so if the final `weights` fit worse than the run's start did, or else return "".

    The fit is judged by plain least squares. Under heavy noise the start can fit better by chance.
    So the objective may rise as far as the noise alone would take it, but at most by a fixed ratio.
    """
    settings = problem.settings
    objective = LeastSquares(problem.measurements, problem.edges)
    before = objective(outcome.start)[0]
    after = objective(weights)[0]

    from_noise = objective.expected_value(outcome.noise_variance)
    excused_by_noise = min(settings.tolerated_objective_ratio * before, from_noise)
    if after <= max(before, excused_by_noise) + settings.tolerated_objective_rise:
        return ""
    return f"it diverged: its objective is {after:.2g}, and that of its start is {before:.2g}"
