"""Find the probability of each edge of an unweighted graph, given some of its resistances."""

from erlib._utils import memory
from erlib._utils.errors import InputError
from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery import rounding
from erlib.extensions.recovery.posterior.iteration import Outcome
from erlib.extensions.recovery.posterior.propagation import active_count
from erlib.extensions.recovery.posterior.runs import Runs
from erlib.extensions.recovery.posterior.settings import SETTINGS
from erlib.extensions.recovery.refit import refit_values
from erlib.extensions.recovery.whitened.settings import DEFAULTS as WHITENED
from erlib.measurements import Measurements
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
    runs = Runs(measurements, edges, monitor, seed, noise_sd, candidates, max_iter, tol)

    start = runs.short_whitened(noise_sd, seed)
    outcome = runs.propagate(start)
    probabilities = outcome.probabilities

    is_noisy = outcome.noise_level > SETTINGS.heavy_noise * runs.median_value
    if is_noisy:
        probabilities = _averaged_under_heavy_noise(runs, start, outcome)

    exact_weights = rounding.round_if_exact(measurements, edges, probabilities)
    is_shortened = max_iter < SETTINGS.rounds
    if exact_weights is None and not is_noisy and not is_shortened:
        others, exact_weights = _second_opinion(runs, outcome)
        probabilities = (probabilities + others) / 2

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
        noise_sd=noise_sd if runs.noise_known else outcome.noise_level,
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


def _averaged_under_heavy_noise(runs: Runs, start: Solution, outcome: Outcome) -> Array:
    """Under heavy noise the prior decides, so average over two priors: this one and whitened's.

    An estimate of the noise includes the model's own error, so it is often too high, and then hides
    clusters. So unless the noise is stated, both methods are also run at a lower level.
    """
    if runs.noise_known:
        return (outcome.probabilities + runs.as_probabilities(start)) / 2

    lower_level = SETTINGS.lower_noise_share * outcome.noise_level
    at_estimate = runs.short_whitened(outcome.noise_level, runs.seed)
    at_lower = runs.short_whitened(lower_level, runs.seed)
    by_whitened = (runs.as_probabilities(at_estimate) + runs.as_probabilities(at_lower)) / 2

    lower_outcome = runs.propagate_at_noise(at_lower, lower_level)
    by_propagation = (outcome.probabilities + lower_outcome.probabilities) / 2

    share = SETTINGS.share_of_propagation
    return share * by_propagation + (1 - share) * by_whitened


def _second_opinion(runs: Runs, outcome: Outcome) -> tuple[Array, Array | None]:
    """Return other probabilities, and the graph of zeros and ones if one has matched the values.

    If the values can determine the graph, a full run of `whitened` often finds what was missed.
    Otherwise many graphs fit, and where propagation ends depends on its start, so it gets another.
    """
    if _values_determine_graph(runs, outcome):
        searched = runs.as_probabilities(runs.full_whitened())
        exact_weights = rounding.round_if_exact(runs.measurements, runs.edges, searched)
        if exact_weights is not None or runs.trial_score(searched) > outcome.score:
            return searched, exact_weights

    second_start = runs.short_whitened(runs.noise_sd, runs.seed + 1)
    return runs.propagate(second_start).probabilities, None


def _values_determine_graph(runs: Runs, outcome: Outcome) -> bool:
    """Tell whether the values are nearly exact, and clearly outnumber the expected edges."""
    nearly_exact = outcome.noise_level < SETTINGS.slight_noise * runs.median_value
    values_needed = WHITENED.ample_values_per_edge * outcome.probabilities.sum()
    return nearly_exact and len(runs.measurements) > values_needed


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
