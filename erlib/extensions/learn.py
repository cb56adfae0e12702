"""`learn`, which takes measurements to a checked graph.

It goes through six steps, and each has its own module:

1. Validate the arguments (`checks.arguments`).
2. Mend what the values alone show to be wrong with them (`checks.mending`).
3. Choose a method, unless the user has named one (`recovery.auto`).
4. Solve (`recovery.solve`).
5. Refit, if another reading of the values, a few outliers or the method explain a poor fit
   (`checks.refitting`).
6. Judge whether the graph explains the values (`checks.verdict`).

A *reading* is one way to interpret the numbers, such as "these scores are in percent".

*Top-k lists* hold only the k highest PageRank scores of each source node. They take a shorter
route, as their graph may be too large for an n x n array.
"""

import dataclasses
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import networkx as nx
import numpy as np

from erlib._utils import memory
from erlib._utils.errors import ConvergenceWarning, InputError, MisfitWarning, warn
from erlib.extensions.checks import arguments, lists
from erlib.extensions.checks.examination import Examination
from erlib.extensions.checks.mending import mend
from erlib.extensions.checks.refitting import refit
from erlib.extensions.checks.structure import describe_cut_series
from erlib.extensions.checks.verdict import describe_doubt, judge
from erlib.extensions.recovery import auto
from erlib.extensions.recovery.large import solver as large
from erlib.extensions.recovery.lists.solver import Result
from erlib.extensions.recovery.registry import METHODS, traits_of
from erlib.extensions.recovery.request import Request
from erlib.extensions.recovery.solve import solve
from erlib.fit import Fit
from erlib.measurements import Measurements, select_values


def learn(
    measurements: Measurements,
    method: str = "auto",
    *,
    unweighted: bool = False,
    noise_sd: float | None = None,
    relative_error: float | None = None,
    candidates: nx.Graph | Iterable[tuple[Hashable, Hashable]] | None = None,
    errors: bool = False,
    check: bool = True,
    seed: int = 0,
    callback: Callable[[Fit], object] | None = None,
    progress: bool = True,
    **options: Any,
) -> Fit:
    """Find a graph that has the measured similarities.

    Parameters
    ----------
    measurements : Measurements
    method : str
        "auto" picks from the measurements and says why in `Fit.notes`. The others are "exact",
        "tree", "degree", "gd", "cd", "convex", "sdp", "newton", "whitened", "posterior" and, for
        top-k lists, "lists".
    unweighted : bool
        Assume that every weight is 0 or 1. A learned weight is then the belief in an edge.
    noise_sd : float, optional
        The standard deviation of the noise, in the values' units. Estimated if not given.
    relative_error : float, optional
        The standard deviation of the noise as a share of each value, such as 0.002 for an
        ohmmeter. If `noise_sd` is given too, the two variances add.
    candidates : networkx graph or iterable of node pairs, optional
        The only pairs that can be edges. A graph's weights are not read.
    errors : bool
        Give each weight's standard error, for resistances. The method is then "newton".
    check : bool
        Compare the fit with the measurements, and mend what the data settle: another tool's
        convention, zeros for missing values, a few outliers. If False, the values are taken as
        they are.
    seed : int
    callback : callable, optional
        Called with the current Fit after every step of an iterative method.
    progress : bool
        Show a bar on standard error once a run has taken three seconds.
    **options
        The method's own: `max_iter`, `tol`, `start`, `step`, `penalty`, `block_size`, `form`,
        `backend`. With `start="uniform", step="search"`, "gd" and "cd" are the method of the
        paper's authors.

    Returns
    -------
    Fit
        The graph, with how it was found.

    Raises
    ------
    InputError
        If the method does not suit the data or the options, or the problem cannot fit in memory.

    Warns
    -----
    ConvergenceWarning
        If the method stops short of its tolerance.
    MisfitWarning
        If the graph misses values by more than noise explains. It names the likely cause.
    InputNotice
        If the data are mended, groups of nodes are learned separately, or a value or an
        assumption is left unused.

    Examples
    --------
    >>> fit = learn(Measurements("abc", [(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0]))
    >>> fit.method, [(u, v, round(w, 9)) for u, v, w in fit.graph.edges(data="weight")]
    ('exact', [('a', 'b', 1.0), ('b', 'c', 0.5)])
    """
    request = arguments.validate(
        measurements,
        method,
        unweighted=unweighted,
        noise_sd=noise_sd,
        relative_error=relative_error,
        candidates=candidates,
        errors=errors,
        check=check,
        seed=seed,
        callback=callback,
        progress=progress,
        options=options,
    )
    with_noise = _with_stated_noise(measurements, request)

    if auto.uses_lists(measurements, request.method):
        fit = _learn_from_lists(measurements, with_noise, request)
    else:
        fit = _learn_from_pairs(measurements, with_noise, request)

    for message in fit._convergence_messages:
        warn(message, ConvergenceWarning)
    if fit.misfit:
        warn(fit.misfit, MisfitWarning)
    return fit


def _learn_from_pairs(
    measurements: Measurements, with_noise: Measurements, request: Request
) -> Fit:
    """Learn with one of the methods that hold n x n arrays, which are all but "lists".

    `with_noise` has the same values as `measurements`, and any noise that the user stated as its
    sd. If none was stated, the two are the same object.
    """
    if measurements.order_only:
        raise InputError(
            f"the method {request.method!r} needs scores, and this is an order alone:"
            " use 'lists' or 'auto'"
        )
    require_dense(request.method, measurements.kind, len(measurements.nodes), len(measurements))

    if request.check:
        fit = _solve_with_checks(with_noise, request)
    else:
        fit = solve(with_noise, np.ones(len(with_noise), dtype=bool), request, notify=True)

    if with_noise is measurements:
        return fit

    # The user's measurements had no sd, so those that the Fit hands back have none either.
    if fit.measurements is with_noise:
        return dataclasses.replace(fit, measurements=measurements)
    mended = dataclasses.replace(fit.measurements, sd=None)
    return dataclasses.replace(fit, measurements=mended)


@np.errstate(all="ignore")  # Wild values overflow, and the diagnosis says more than NumPy would.
def _solve_with_checks(measurements: Measurements, request: Request) -> Fit:
    """Mend the values, solve, and refit if another reading or a few outliers explain a misfit."""
    traits = traits_of(request.method)

    # `used` is a mask of the values to fit. `cause` describes a fault that a check has recognised
    # and could not mend. Once there is one, no later check looks for another explanation.
    measurements, used, cause, closed_form = mend(measurements, traits.needs_all_pairs)

    fit = solve(measurements, used, request, notify=True, closed_form=closed_form)
    del closed_form  # The Fit has its own copy of these n x n weights.

    if not traits.fits_values:  # Its errors mean nothing.
        cause = cause or describe_cut_series(select_values(measurements, used))
        return dataclasses.replace(fit, misfit=describe_doubt(cause))

    examined = Examination.of(fit, request)
    if not cause:
        examined, cause = refit(examined)
        fit = examined.fit
    if not cause:
        cause = describe_cut_series(select_values(fit.measurements, used))

    verdict = judge(examined, cause)
    return dataclasses.replace(fit, misfit=verdict.misfit, notes=fit.notes + verdict.notes)


def _learn_from_lists(
    measurements: Measurements, with_noise: Measurements, request: Request
) -> Fit:
    """Learn a sparse graph from each source's highest PageRank scores."""
    if measurements.top_k is None:
        raise InputError(
            "the method 'lists' needs to know that each source lists its highest scores: give top_k"
        )
    method = METHODS["lists"]
    longest_list = int(np.bincount(measurements.pairs[:, 0]).max())
    memory.require(
        method.memory(longest_list, len(measurements)),
        f"learning from {len(measurements):,} values",
    )

    noise_is_stated = request.states_zero_noise or with_noise is not measurements

    def solve_lists(scores: Measurements) -> Result:
        """Learn from scores whose sd is the stated noise. The Fit holds them as the user would."""
        as_held = scores
        if scores is with_noise:
            as_held = measurements
        elif with_noise is not measurements:
            as_held = dataclasses.replace(scores, sd=None)
        return method.solve(as_held, scores, request, noise_is_stated)

    if not request.check or measurements.order_only:
        return solve_lists(with_noise).fit

    result, verdict = lists.solve_with_checks(with_noise, request, solve_lists)
    # A Fit is frozen, and `dataclasses.replace` would make its sparse weights dense.
    vars(result.fit).update(misfit=verdict.misfit, notes=result.fit.notes + verdict.notes)
    return result.fit


def require_dense(method: str, kind: str, nodes: int, values: int) -> None:
    """Raise InputError unless a method that holds n x n arrays has the memory that it needs.

    "auto" has not chosen yet, so it is judged by the method that it usually falls back on. That is
    "whitened", or the leaner "large" for the kinds that can be learned in parts. Each method that
    "auto" goes on to try is checked again.
    """
    if method != "auto":
        row = METHODS[method]
    elif kind in large.KINDS:
        row = METHODS["large"]
    else:
        row = METHODS["whitened"]
    task = f"learning {nodes:,} nodes with {method!r}"
    memory.require(row.memory(nodes, values), task, memory.TRY_LISTS)


def _with_stated_noise(measurements: Measurements, request: Request) -> Measurements:
    """The measurements with the noise that the user stated as their sd, or themselves if none was.

    Held like this, the noise follows the values if a check changes their unit.
    """
    relative_error = request.relative_error or 0
    noise_sd = request.noise_sd or 0
    sd = np.hypot(relative_error * measurements.values, noise_sd)
    if not sd.any():
        return measurements

    # An sd must be positive, and a relative error gives none to a value of zero.
    positive = sd > 0
    return dataclasses.replace(measurements, sd=np.where(positive, sd, sd[positive].min()))
