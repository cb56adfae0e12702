"""Repeat rounds of expectation propagation until the probabilities settle.

Expectation propagation need not converge: it can oscillate or run away. So each round is damped,
a round that predicts the measurements far worse than the best one sends the iteration back to that
one with shorter steps, and the answer is a mean over the last rounds.

A state's "score" says how well it predicts each measurement from the others, and higher is better.
A round that scores far below the best, or that breaks down, is a "setback".
"""

import dataclasses
import functools

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.posterior.propagation import Propagation, Round
from erlib.extensions.recovery.posterior.settings import SETTINGS
from erlib.extensions.recovery.posterior.state import State, damped_update
from erlib.problems import LeastSquares
from erlib.solvers.solution import Monitor


@dataclasses.dataclass(frozen=True)
class Outcome:
    """Where the iteration ended."""

    probabilities: Array  # the mean over the last rounds
    noise_variance: Array | float
    change: float  # how far that mean still moved, as a share of its sum; infinite if unknown
    score: float  # of the last round that was no setback; minus infinity if there was none

    @property
    def noise_level(self) -> float:
        """The standard deviation of a typical value's noise."""
        return float(np.sqrt(np.median(self.noise_variance)))


@dataclasses.dataclass(frozen=True)
class _Checkpoint:
    """A point of the iteration to go back to after a setback."""

    score: float
    state: State
    history_length: int


def iterate(
    propagation: Propagation,
    state: State,
    least_squares: LeastSquares,
    monitor: Monitor,
    max_iter: int,
    tol: float,
) -> Outcome:
    """Run at most `max_iter` rounds from `state`. `least_squares` serves only to show progress."""
    history = [state.probabilities]  # followed by each round's undamped proposal
    best = _Checkpoint(-np.inf, state, len(history))
    step_size = SETTINGS.first_step_size
    change = np.inf
    score = -np.inf

    monitor.expect(max_iter)
    for round_number in range(max_iter):
        result = _try_round(propagation, state)
        # A round that is neither a new best nor a setback goes straight on to the update.
        if result is not None and _is_new_best(result.score, best.score, round_number):
            best = _Checkpoint(result.score, state, len(history))
        elif result is None or _is_setback(result.score, best.score):
            state = best.state
            history = history[: best.history_length]
            step_size /= 2
            if step_size < SETTINGS.min_step_size:
                break
            continue

        score = result.score
        history.append(result.proposal.probabilities)
        state = damped_update(state, result.proposal, step_size)
        _record(monitor, least_squares, state.probabilities)

        if len(history) > SETTINGS.min_history:
            change = _recent_change(history, state)
            if change <= tol / SETTINGS.early_stop_factor:
                break

    return Outcome(_mean_of_last_rounds(history), state.noise_variance, change, score)


def _try_round(propagation: Propagation, state: State) -> Round | None:
    """Run a round, or return None if its linear algebra breaks down."""
    try:
        return propagation(state)
    except np.linalg.LinAlgError:
        return None


def _is_new_best(score: float, best_score: float, round_number: int) -> bool:
    """Tell whether to set the checkpoint here. In the first rounds it follows any finite score."""
    if not np.isfinite(score):
        return False
    return score > best_score or round_number < SETTINGS.warm_up_rounds


def _is_setback(score: float, best_score: float) -> bool:
    """Tell whether the score is far below the best, or is not a number."""
    return not score > best_score - SETTINGS.setback


def _record(monitor: Monitor, least_squares: LeastSquares, probabilities: Array) -> None:
    """Report the mean graph, and how far its resistances are from the measurements."""
    error, _ = least_squares(probabilities)
    monitor.record(error, functools.partial(least_squares.edges.adjacency, probabilities))


def _recent_change(history: list[Array], state: State) -> float:
    """Return how far the last few rounds moved the answer, over the expected number of edges."""
    latest = _mean_of_last_rounds(history)
    earlier = _mean_of_last_rounds(history[: -SETTINGS.change_window])
    return float(np.abs(latest - earlier).sum() / state.probabilities.sum())


def _mean_of_last_rounds(history: list[Array]) -> Array:
    count = 1 + int(SETTINGS.averaged_share * len(history))
    return np.mean(history[-count:], axis=0)
