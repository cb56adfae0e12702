"""Find the probability of each edge of an unweighted graph, given some of its resistances."""

import dataclasses

import numpy as np

from erlib._utils import memory
from erlib._utils.errors import InputError
from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery import rounding
from erlib.extensions.recovery.degree import degree_graph
from erlib.extensions.recovery.posterior.iteration import Outcome, iterate
from erlib.extensions.recovery.posterior.propagation import Propagation, active_count
from erlib.extensions.recovery.posterior.settings import SETTINGS
from erlib.extensions.recovery.posterior.state import State, initial_state
from erlib.extensions.recovery.refit import refit_values
from erlib.extensions.recovery.whitened import settings as whitened_settings
from erlib.extensions.recovery.whitened import solver as whitened
from erlib.measurements import Measurements
from erlib.problems import LeastSquares
from erlib.solvers.solution import Monitor, Solution


def solve(
    measurements: Measurements,
    *,
    monitor: Monitor,
    seed: int,
    unweighted: bool = False,
    noise_sd: float | None = None,
    candidates: Array | None = None,
    max_iter: int = SETTINGS.rounds,
    tol: float = SETTINGS.tol,
) -> Solution:
    """Approximate the posterior probability of each edge by expectation propagation.

    Each weight w_e is 0 or 1, and each measured value rbar_s is the graph's resistance r_s(w) plus
    Gaussian noise of standard deviation sigma_s. The problem is to find Pr(w_e = 1 | rbar) for
    every pair e, where

        Pr(w | rbar) is in proportion to Pr(w) exp(-sum_s (rbar_s - r_s(w))^2 / (2 sigma_s^2)).

    The prior Pr(w) is estimated along the way, and so is sigma unless it is stated.

    1. A short run of the method `whitened` gives the first probabilities.
    2. Damped rounds of expectation propagation refine them (see `iteration`).
    3. If the noise is heavy, they are averaged with the weights of `whitened`. If it is slight and
       yet no graph has matched the values, `whitened` makes a full search, whose weights join the
       average if they lead to better predictions of the values. Failing both, they are averaged
       with the outcome of steps 1 and 2 from a second start.
    4. The weights are those of a graph of zeros and ones if it matches every value. Otherwise
       they are the probabilities, refitted to the values by least squares.

    Only `candidates` may be edges, if they are given. `max_iter` limits the rounds, and `tol` is
    the share of their sum by which converged probabilities may still move. The weights are always
    taken to be 0 or 1, so `unweighted` only decides whether a note points this out.

    The model of the resistances, the prior and the control of the steps are erlib's own.

    References
    ----------
    T. P. Minka, "Expectation propagation for approximate Bayesian inference", UAI, 2001.
    D. J. C. MacKay, "Bayesian interpolation", Neural Computation, 1992 (the noise level).
    C. E. Rasmussen and C. K. I. Williams, "Gaussian Processes for Machine Learning", 2006,
    chapter 5 (leave-one-out predictions from the inverse of a covariance).
    """
    edges = Pairs.of(len(measurements.nodes), candidates)
    _check_size(len(measurements), edges)
    run_whitened = _WhitenedRunner(measurements, monitor, seed, candidates)
    stated_sd = noise_sd if measurements.sd is None else measurements.sd
    noise_known = stated_sd is not None
    median_value = np.median(np.abs(measurements.values))

    # A run with fewer rounds than usual gets a start that is shorter in proportion.
    start_steps = SETTINGS.start_steps * min(max_iter, SETTINGS.rounds) // SETTINGS.rounds
    start = run_whitened(noise_sd, start_steps)
    state = _state_from_whitened(start, edges, stated_sd, median_value)

    propagation = Propagation(measurements, edges, noise_known, seed)
    least_squares = LeastSquares(measurements, edges)
    outcome = iterate(propagation, state, least_squares, monitor, max_iter, tol)
    probabilities = outcome.probabilities
    noise_level = float(np.sqrt(np.median(outcome.noise_variance)))

    # Under heavy noise the prior decides, so average over two priors: this one and whitened's.
    is_noisy = noise_level > SETTINGS.heavy_noise * median_value
    if is_noisy and noise_known:
        probabilities = (probabilities + _as_probabilities(start, edges)) / 2
    elif is_noisy:
        by_whitened, by_propagation = _at_two_noise_levels(
            run_whitened, edges, noise_level, start_steps, max_iter
        )
        share = SETTINGS.share_of_propagation
        probabilities = share * (probabilities + by_propagation) / 2 + (1 - share) * by_whitened

    # The further runs are left out if `max_iter` asks for a shorter run than usual.
    exact_weights = rounding.round_if_exact(measurements, edges, probabilities)
    goes_on = exact_weights is None and not is_noisy and max_iter >= SETTINGS.rounds

    # If the values are precise and many enough to determine the graph, a full run of `whitened`
    # often finds what was missed.
    if goes_on and _values_determine_graph(measurements, probabilities, noise_level, median_value):
        searched = _as_probabilities(run_whitened(noise_sd, max_iter=None), edges)
        exact_weights = rounding.round_if_exact(measurements, edges, searched)
        trial = _state_at(searched, stated_sd, median_value)
        is_exact = exact_weights is not None
        if is_exact or _predicts_better(trial, outcome, propagation, least_squares):
            probabilities = (probabilities + searched) / 2
            goes_on = False

    # Otherwise many graphs fit, and where propagation ends depends on its start. So try another.
    if goes_on:
        second_start = dataclasses.replace(run_whitened, seed=seed + 1)(noise_sd, start_steps)
        state = _state_from_whitened(second_start, edges, stated_sd, median_value)
        second = iterate(propagation, state, least_squares, monitor, max_iter, tol)
        probabilities = (probabilities + second.probabilities) / 2

    if exact_weights is None:
        weights = refit_values(
            measurements, edges, probabilities, outcome.noise_variance, monitor, max_iter
        )
        convergence_message = _convergence_message(outcome.change, tol)
    else:
        weights = exact_weights
        convergence_message = ""

    rounded = exact_weights is not None
    return Solution(
        edges.adjacency(weights),
        convergence_message,
        notes=_notes(unweighted, rounded),
        noise_sd=noise_sd if noise_known else noise_level,
        rounded=rounded,
        probabilities=edges.adjacency(probabilities),
    )


def _check_size(measurement_count: int, edges: Pairs) -> None:
    """Refuse a problem that would take too long, or need more memory than there is."""
    if measurement_count > SETTINGS.max_measurements:
        raise InputError(
            f"'posterior' takes at most {SETTINGS.max_measurements:,} measurements, "
            f"not {measurement_count:,}; use 'whitened'"
        )

    # Each large array has a column of 8-byte floats for each measurement. The estimate allows for
    # two with a row per active pair, four with a row per measurement and four with a row per node.
    rows = 2 * active_count(measurement_count, len(edges)) + 4 * measurement_count + 4 * edges.n
    memory.require(8 * measurement_count * rows, "'posterior' here")


@dataclasses.dataclass(frozen=True)
class _WhitenedRunner:
    """Runs `whitened` on the same problem, under the unweighted assumption."""

    measurements: Measurements
    monitor: Monitor
    seed: int
    candidates: Array | None

    def __call__(self, noise_sd: float | None, max_iter: int | None) -> Solution:
        # Propagation finds the noise itself, and does so better from a close fit.
        settings = dataclasses.replace(whitened_settings.DEFAULTS, tries_noise_levels=False)
        return whitened.solve(
            self.measurements,
            monitor=self.monitor,
            seed=self.seed,
            unweighted=True,
            noise_sd=noise_sd,
            candidates=self.candidates,
            max_iter=max_iter,
            _settings=settings,
        )


def _at_two_noise_levels(
    run_whitened: _WhitenedRunner, edges: Pairs, noise_level: float, start_steps: int, max_iter: int
) -> tuple[Array, Array]:
    """Return two more sets of probabilities, to average with those found at `noise_level`.

    That estimate of the noise includes the model's own error, so it is often too high, and then
    hides clusters. The first set is the mean of `whitened` at that level and at a lower one. The
    second is from propagation at the lower one.
    """
    measurements = run_whitened.measurements
    lower_level = SETTINGS.lower_noise_share * noise_level
    at_estimate = run_whitened(noise_level, start_steps)
    at_lower = run_whitened(lower_level, start_steps)

    median_value = np.median(np.abs(measurements.values))
    outcome = iterate(
        Propagation(measurements, edges, noise_known=True, seed=run_whitened.seed),
        _state_from_whitened(at_lower, edges, lower_level, median_value),
        LeastSquares(measurements, edges),
        run_whitened.monitor,
        min(max_iter, SETTINGS.lower_noise_rounds),
        SETTINGS.tol,
    )
    by_whitened = (_as_probabilities(at_estimate, edges) + _as_probabilities(at_lower, edges)) / 2
    return by_whitened, outcome.probabilities


def _state_from_whitened(
    start: Solution, edges: Pairs, stated_sd: Array | float | None, median_value: float
) -> State:
    """Turn whitened's answer into a first state, softened so that every pair can still change."""
    by_degree = degree_graph(start.weights.sum(axis=1), edges)
    by_degree = np.minimum(by_degree, SETTINGS.max_degree_graph_weight)
    mixture = (
        SETTINGS.start_share_of_whitened * edges.take(start.weights)
        + SETTINGS.start_share_of_degree_graph * by_degree
    )
    probabilities = np.clip(mixture, *SETTINGS.start_probability_range)

    if stated_sd is not None:
        return initial_state(probabilities, np.square(stated_sd))
    sd = SETTINGS.min_start_noise * median_value
    if start.noise_sd is not None:
        sd = max(start.noise_sd, sd)
    return initial_state(probabilities, np.square(sd))


def _state_at(weights: Array, stated_sd: Array | float | None, median_value: float) -> State:
    """A first state that trusts these weights, where `_state_from_whitened` softens them."""
    sd = SETTINGS.min_start_noise * median_value if stated_sd is None else stated_sd
    return initial_state(np.clip(weights, *SETTINGS.trial_probability_range), np.square(sd))


def _predicts_better(
    trial: State, outcome: Outcome, propagation: Propagation, least_squares: LeastSquares
) -> bool:
    """Tell whether a few rounds from `trial` predict the values better than `outcome` did.

    A search ends at a graph that nearly fits, whether or not that is near the true one, so its
    errors tell nothing. But near the true graph, propagation settles and predicts each value well
    from the others. From one of the many graphs that fit by chance, it does not.
    """
    rounds = SETTINGS.trial_rounds
    trial_outcome = iterate(propagation, trial, least_squares, Monitor(), rounds, SETTINGS.tol)
    return trial_outcome.score > outcome.score


def _as_probabilities(solution: Solution, edges: Pairs) -> Array:
    return np.minimum(edges.take(solution.weights), 1)


def _values_determine_graph(
    measurements: Measurements, probabilities: Array, noise_level: float, median_value: float
) -> bool:
    """Tell whether the values are nearly exact, and clearly outnumber the expected edges."""
    nearly_exact = noise_level < SETTINGS.slight_noise * median_value
    values_needed = whitened_settings.DEFAULTS.ample_values_per_edge * probabilities.sum()
    return nearly_exact and len(measurements) > values_needed


def _convergence_message(change: float, tol: float) -> str:
    if change <= tol:
        return ""
    return f"the probabilities still moved by {change:.2g} of their sum (tol {tol:g})"


def _notes(unweighted: bool, rounded: bool) -> tuple[str, ...]:
    notes = []
    if not unweighted:
        notes.append("posterior assumes that every weight is 0 or 1")
    if rounded:
        notes.append(rounding.ROUNDED_NOTE)
    return tuple(notes)
