"""Run the method "lists" for `learn`: repeat its rounds, and turn the graph into a Fit.

`recover.py` states the problem, the method and its sources.
"""

from typing import NamedTuple

import numpy as np

from erlib._utils.graphs import edge_arrays
from erlib._utils.linalg import Array
from erlib._utils.progress import progress_bar
from erlib.extensions.recovery.lists.recover import ListRecovery
from erlib.extensions.recovery.lists.settings import DEFAULT_SETTINGS
from erlib.extensions.recovery.lists.sparse_fit import SparseFit
from erlib.extensions.recovery.request import Request
from erlib.fit import Fit
from erlib.measurements import Measurements


class Result(NamedTuple):
    """The fit, and two estimates by which the checks judge it."""

    fit: Fit
    noise: float  # the scores' relative noise
    damping: float  # the damping factor that the scores show, or NaN if the run was cut short


def solve(
    measurements: Measurements, with_noise: Measurements, request: Request, noise_is_stated: bool
) -> Result:
    """Find a graph whose personalized PageRank has the listed scores as its highest.

    Parameters
    ----------
    measurements : Measurements
        The lists, as the Fit is to hold them.
    with_noise : Measurements
        The same lists, whose `sd` holds any noise that the user stated. The method reads these.
    request : Request
        The other arguments of `learn`.
    noise_is_stated : bool
        If False, the noise is estimated.
    """
    settings = DEFAULT_SETTINGS
    allowed = candidate_keys(request, len(measurements.nodes))
    recovery = ListRecovery(with_noise, request.unweighted, allowed, noise_is_stated, settings)

    history: list[float] = []  # how much each round changed the probabilities of the edges
    rounds = progress_bar(
        range(request.options.get("max_iter", settings.rounds)),
        desc="lists",
        unit="round",
        shown=request.progress,
    )
    for _ in rounds:
        history.append(recovery.run_round())
        if request.callback:
            request.callback(
                _current_fit(recovery, measurements, request, history, converged=False)
            )
        if history[-1] < settings.round_tolerance:
            break

    converged = history[-1] < settings.round_tolerance
    if not converged and len(history) < settings.rounds:
        message = "lists did not converge: it needs more rounds"
        fit = _current_fit(
            recovery,
            measurements,
            request,
            history,
            converged=False,
            convergence_messages=(message,),
        )
        return Result(fit, recovery.noise, np.nan)

    fit = _current_fit(recovery, measurements, request, history, converged=converged)
    return Result(fit, recovery.noise, recovery.damping)


def candidate_keys(request: Request, n: int) -> Array | None:
    """Return the key u * n + v, with u < v, of each pair that the user allows as an edge."""
    if request.candidates is None:
        return None
    u, v, _ = edge_arrays(request.candidates)
    return u * n + v


def _current_fit(
    recovery: ListRecovery,
    measurements: Measurements,
    request: Request,
    history: list[float],
    *,
    converged: bool,
    convergence_messages: tuple[str, ...] = (),
) -> Fit:
    """Return the graph after the rounds so far, with notes on what it does not tell."""
    weights, expected_edges, unlisted_edges = recovery.graph()

    notes = []
    if request.method == "auto":
        notes.append("auto picked lists: each source lists its highest scores")
    if not converged and len(history) >= DEFAULT_SETTINGS.rounds:
        notes.append(
            f"the last round still changed the edges' probabilities by {history[-1]:.0%}, as is"
            " usual under noise; more rounds seldom find more edges"
        )
    if recovery.noise > DEFAULT_SETTINGS.notable_noise and not measurements.order_only:
        notes.append(f"the scores' relative noise is about {recovery.noise:.0%}")
    if unlisted_edges > DEFAULT_SETTINGS.notable_unlisted_share * expected_edges:
        notes.append(
            f"{unlisted_edges:,.0f} or more edges are in no list,"
            " and are guessed from shared neighbours"
        )
    if not request.unweighted:
        notes.append(
            "pagerank values do not tell the scale of the weights, so the heaviest edge is set to 1"
        )
        heaviest = weights.max()
        if heaviest != 0:
            weights = weights / heaviest

    return SparseFit(
        measurements=measurements,
        weights=weights,
        method="lists",
        converged=converged,
        history=np.array(history),
        notes=tuple(notes),
        expected_edges=round(expected_edges),
        _convergence_messages=convergence_messages,
    )
