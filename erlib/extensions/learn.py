"""`learn`, which takes measurements to a checked graph.

It goes through six steps, and each has its own module:

1. Validate the arguments (`checks.arguments`).
2. Mend what the values alone show to be wrong with them (`checks.mending`).
3. Choose a method, unless the user has named one (`recovery.auto`).
4. Solve (`recovery.solve`).
5. Refit, if another reading of the values, a few outliers or the method explain a poor fit
   (`checks.refitting`).
6. Judge whether the graph explains the values (`checks.verdict`), and whether they determine it
   (`checks.verification`).

A *reading* is one way to interpret the numbers, such as "these scores are in percent".

*Top-k lists* hold only the k highest PageRank scores of each source node. They take a shorter
route, as their graph may be too large for an n x n array. So do *recommendations*, which are such
lists without the source's neighbours. A tree with *hidden nodes*, which were not measured, has a
short route too: solve (`recovery.trees`) and judge (`checks.trees`). An *embedding*, which has
a vector for each node and no values of pairs, goes straight to `recovery.embeddings`.
"""

import dataclasses
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import networkx as nx
import numpy as np

from erlib._utils import memory
from erlib._utils.errors import ConvergenceWarning, InputError, MisfitWarning, notice, warn
from erlib._utils.linalg import blas_threads_for
from erlib.extensions.checks import arguments, lists, trees
from erlib.extensions.checks.examination import Examination
from erlib.extensions.checks.mending import mend
from erlib.extensions.checks.recommendations import judge_recommendations
from erlib.extensions.checks.refitting import refit
from erlib.extensions.checks.structure import describe_cut_series
from erlib.extensions.checks.verdict import Verdict, describe_doubt, judge
from erlib.extensions.checks.verification import verify
from erlib.extensions.recovery import auto
from erlib.extensions.recovery.embeddings import solver as embeddings
from erlib.extensions.recovery.large import solver as large
from erlib.extensions.recovery.lists.solver import Result
from erlib.extensions.recovery.recommendations import solver as recommendations
from erlib.extensions.recovery.registry import METHODS, traits_of
from erlib.extensions.recovery.request import Request
from erlib.extensions.recovery.solve import solve
from erlib.extensions.recovery.trees import solver as tree_solver
from erlib.extensions.recovery.trees import tree_fit
from erlib.extensions.sampling.embedding import Embedding
from erlib.fit import Fit
from erlib.measurements import Measurements, select_values


def learn(
    measurements: Measurements | Embedding,
    method: str = "auto",
    *,
    unweighted: bool = False,
    noise_sd: float | None = None,
    relative_error: float | None = None,
    candidates: nx.Graph | Iterable[tuple[Hashable, Hashable]] | None = None,
    errors: bool = False,
    hidden_nodes: bool = False,
    exclude_neighbors: bool = False,
    check: bool = True,
    seed: int = 0,
    callback: Callable[[Fit], object] | None = None,
    progress: bool = True,
    **options: Any,
) -> Fit:
    """Find a graph that has the measured similarities.

    This is the main function of erlib. It is given a value rbar(u, v) for each pair of a set S, and
    looks for edge weights w >= 0 whose own similarities r match those values::

        r(u, v) = rbar(u, v), up to noise, for each pair (u, v) in S

    Exact values on all pairs determine the graph. With fewer pairs many graphs may match, and the
    methods differ in which of them they prefer. Start with the defaults, and read ``Fit.notes``.

    Parameters
    ----------
    measurements : Measurements or Embedding
        The values, as `erlib.read_measurements` or `erlib.sample` returns them. They may also be
        node vectors, from `erlib.read_embedding` or `erlib.embed`. Those have one method, whose
        weights are the beliefs in the edges, and it takes only `check`, `seed` and `progress`.
    method : str, default "auto"
        How to find the graph. The method "auto" chooses from the data, may try several of the
        others, and says in ``Fit.notes`` which it took and why. These take every kind of value:

        - "exact" inverts the measure by a formula. It needs consistent values on all pairs.
        - "whitened" recovers the most edges from partial or noisy values, at any size. It expects
          weights of similar size.
        - "gd" minimises the sum of squared errors by descent, which is the paper's Problem 2.
        - "cd" does the same, but moves a random block of pairs in each step. It is there to
          reproduce the paper, and is no faster.
        - "degree" estimates the degrees alone and joins nodes in proportion to them. It is a
          baseline.

        These take only resistances:

        - "tree" recovers a tree whose edges are all among the measured pairs.
        - "newton" finds a sparse graph exactly from enough precise values, even if its resistors
          span decades, and it can give standard errors. It takes commute times too.
        - "posterior" gives the probability of each edge of a small unweighted graph, from at most
          6,000 values.
        - "convex" finds the graph of least total weight in which no measured resistance is
          exceeded, which is the paper's Problem 3.
        - "sdp" solves the same problem as a semidefinite program. It needs the ``sdp`` extra.

        Finally, "lists" learns from each source's highest PageRank scores, at any size. The
        measurements must have a ``top_k``.
    unweighted : bool, default False
        Whether to assume that every weight is 0 or 1. A learned weight is then the belief in an
        edge. The methods "auto", "whitened", "posterior" and "lists" take this assumption, and the
        others give a notice that they do not.
    noise_sd : float or None, default None
        The standard deviation of the noise, in the unit of the values. Give 0 for exact values.
        With None, the methods that need the noise level estimate it. It cannot be given if the
        measurements have their own ``sd``.
    relative_error : float or None, default None
        The standard deviation of the noise as a share of each value, such as 0.002 for an
        ohmmeter. It must be below 1. If `noise_sd` is given too, the two variances add. It cannot
        be given if the measurements have their own ``sd``.
    candidates : networkx.Graph or iterable of node pairs or None, default None
        The only pairs that can be edges. A graph's weights are not read. None allows every pair.
        All methods but "exact", "tree", "convex" and "sdp" take candidates.
    errors : bool, default False
        Whether to compute the standard error of each weight. This is for resistances and commute
        times, without the unweighted assumption. The method must be "newton", or "auto", which then
        stands for it.
    hidden_nodes : bool, default False
        Whether to look for a tree that may have further nodes, which were not measured, as where
        the values are the distances among its leaves. This needs the resistances of all pairs. The
        tree is exact if they are a tree's, and otherwise comes from neighbour joining. Edges that
        the rounding or the stated noise can explain are merged, so a measured node can be an inner
        one. The fit's ``nodes`` then end with its ``hidden_nodes``, which are named "hidden1",
        "hidden2" and so on. A method and its options, `unweighted`, `candidates` and `errors`
        cannot be given with it.
    exclude_neighbors : bool, default False
        Whether top-k lists are recommendations, which never name a source's own neighbours. It need
        not be repeated if the measurements say so. The method "lists" then looks for the edges
        among the pairs that the lists leave out. It takes the weights to be of similar size, and
        the weights that it returns only rank the pairs.
    check : bool, default True
        Whether to compare the fit with the measurements, and to mend what the data settle: another
        tool's convention, zeros for missing values, or a few outliers. If False, the values are
        taken as they are.
    seed : int, default 0
        The seed of the method's random choices.
    callback : callable or None, default None
        A function that is called with the current `erlib.Fit` after every step of an iterative
        method. What it returns is ignored.
    progress : bool, default True
        Whether to show a progress bar once a run has taken two seconds.
    **options
        The method's own options, which are listed under Other Parameters. An option that is None
        counts as not given, and one that the method does not take is refused.

    Returns
    -------
    Fit
        The learned graph, with how it was found and how well it matches the values.

    Other Parameters
    ----------------
    max_iter : int, default depends on the method
        The most steps or rounds in each stage of a method. The default is 2,000 steps for "gd",
        "cd" and "newton", 200 rounds for "convex", 80 for "posterior" and 5 for "lists", or 40
        to 120 steps on recommendations. For "whitened" it falls from 2,000 steps on small graphs to
        500 on large ones. The method "auto" hands it on to the methods that it runs.
    tol : float, default depends on the method
        The tolerance, whose meaning depends on the method:

        - For "gd" and "cd", it is the share of itself by which the objective may still fall in 20
          steps, and the default is 1e-3. For "cd" the steps cover at least three passes over the
          pairs.
        - For "convex", it is the largest ``Fit.gap`` to accept, and the default is 1e-4.
        - For "whitened", it is the share by which the weights may still drift in 100 steps, and
          the default is 0.035.
        - For "posterior", it is the share of their sum by which the probabilities may still move,
          and the default is 0.02.
        - For "tree", it is the relative error allowed on each value, and the default is 1e-6.

    start : {"degree", "uniform", "paper"}, default "degree"
        Where "gd" and "cd" start. With "degree" it is the graph of that method. With "uniform",
        every pair weighs 0.001, as in the code of the paper's authors. With "paper", which is for
        resistances, the missing values are filled in by shortest paths and a regularised Theorem 1
        is applied, as the paper's text describes.
    step : {"lbfgs", "scaled", "search", "plain"}, default "lbfgs" for "gd" and "scaled" for "cd"
        How "gd" and "cd" move:

        - "lbfgs", for "gd" only, takes the quasi-Newton steps of L-BFGS-B.
        - "scaled", for "cd" only, backtracks along a gradient that is scaled by the degrees.
        - "search" takes the best of ten lengths along the gradient, and stops early only if `tol`
          is given. With ``start="uniform"``, this is the method of the paper's authors.
        - "plain" backtracks along the gradient itself, which is slow.

    penalty : float, default 0
        For "gd" and "cd", a price on the total weight. The normalised objective gains this multiple
        of the total weight, divided by that of the graph of the method "degree".
    block_size : int, default 5000
        For "cd", how many pairs move in each step.
    form : {"block", "paper"}, default "block"
        For "sdp", how the constraints are written. The form "block" has one semidefinite
        constraint, and "paper" has one for each measured pair. Both have the same optimum.
    backend : {"mosek", "clarabel", "scs"} or None, default None
        For "sdp", the solver that cvxpy calls. None takes MOSEK if it is installed and licensed,
        and otherwise Clarabel on small problems and SCS on larger ones.

    Raises
    ------
    InputError
        If the method does not suit the data or the options, or the problem cannot fit in memory.
    ImportError
        If the method is "sdp" and cvxpy is not installed.

    Warns
    -----
    ConvergenceWarning
        If the method stops short of its tolerance.
    MisfitWarning
        If the graph misses values by more than noise explains. It names the likely cause.
    InputNotice
        If the data are mended, groups of nodes are learned separately, or a value or an
        assumption is left unused.

    See Also
    --------
    erlib.read_measurements : Read the values from a file.
    erlib.score : Compare the result with the true graph.
    erlib.write_graph : Save the result.

    Examples
    --------
    Three resistances reveal resistors of 1 and 2 ohms in series. The weights are conductances.

    >>> import erlib
    >>> measurements = erlib.Measurements("abc", [(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0])
    >>> fit = erlib.learn(measurements)
    >>> fit.method, [(u, v, round(w, 9)) for u, v, w in fit.graph.edges(data="weight")]
    ('exact', [('a', 'b', 1.0), ('b', 'c', 0.5)])

    If the possible edges are known, fewer values are enough.

    >>> measurements = erlib.Measurements("abc", [(0, 1), (0, 2)], [1.0, 3.0])
    >>> fit = erlib.learn(measurements, "gd", candidates=[("a", "b"), ("b", "c")], max_iter=500)
    >>> fit.weights[1].round(2).tolist()
    [1.0, 0.0, 0.5]

    These three resistances are those of a star whose centre was not measured.

    >>> measurements = erlib.Measurements("abc", [(0, 1), (1, 2), (0, 2)], [3.0, 6.0, 5.0])
    >>> fit = erlib.learn(measurements, hidden_nodes=True)
    >>> list(fit.graph.edges(data="weight"))
    [('a', 'hidden1', 1.0), ('b', 'hidden1', 0.5), ('c', 'hidden1', 0.25)]
    """
    if isinstance(measurements, Embedding):
        arguments.validate_for_embedding(
            method,
            seed,
            noise_sd=noise_sd,
            relative_error=relative_error,
            candidates=candidates,
            errors=errors or None,
            hidden_nodes=hidden_nodes or None,
            exclude_neighbors=exclude_neighbors or None,
            callback=callback,
            **options,
        )
        return _with_warnings(embeddings.solve(measurements, seed, progress, check))

    request = arguments.validate(
        measurements,
        method,
        unweighted=unweighted,
        noise_sd=noise_sd,
        relative_error=relative_error,
        candidates=candidates,
        errors=errors,
        hidden_nodes=hidden_nodes,
        check=check,
        seed=seed,
        callback=callback,
        progress=progress,
        options=options,
    )
    if exclude_neighbors:
        measurements = dataclasses.replace(measurements, exclude_neighbors=True)
    with_noise = _with_stated_noise(measurements, request)

    if request.hidden_nodes:
        fit = _learn_tree(measurements, with_noise, request)
    elif measurements.exclude_neighbors and request.method in ("auto", "lists"):
        fit = _learn_from_recommendations(measurements, request)
    elif auto.uses_lists(measurements, request.method):
        fit = _learn_from_lists(measurements, with_noise, request)
    else:
        fit = _learn_from_pairs(measurements, with_noise, request)
    return _with_warnings(fit)


def _with_warnings(fit: Fit) -> Fit:
    """Issue the warnings that the fit has recorded, and return it."""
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
        verified, words = verify(fit, request)
        fit = dataclasses.replace(fit, verified=verified, verification=words)
        if request.candidates is None:
            notes = trees.suggest_hidden_nodes(measurements, fit)
            if notes:
                fit = dataclasses.replace(fit, notes=fit.notes + notes)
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


def _learn_tree(measurements: Measurements, with_noise: Measurements, request: Request) -> Fit:
    """Learn a tree with hidden nodes. The values are taken as they are, and none is mended."""
    n = len(measurements.nodes)
    memory.require(tree_solver.memory(n), f"learning a tree from {n:,} nodes")
    with blas_threads_for(n):
        tree = tree_solver.solve(with_noise, progress=request.progress)
        fit = tree_fit.make_fit(with_noise, tree)
        if not request.check:
            return dataclasses.replace(fit, measurements=measurements)
        verdict = trees.judge(fit, request.states_zero_noise)
        verified, words = trees.verify(fit)
    return dataclasses.replace(
        fit,
        measurements=measurements,
        misfit=verdict.misfit,
        notes=fit.notes + verdict.notes,
        verified=verified,
        verification=words,
    )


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

    if not request.check:
        return solve_lists(with_noise).fit

    result, verdict = lists.solve_with_checks(with_noise, request, solve_lists)
    return _with_verdict(result.fit, verdict)


def _learn_from_recommendations(measurements: Measurements, request: Request) -> Fit:
    """Learn a sparse graph from lists that leave out each source's neighbours."""
    if request.noise_sd or request.relative_error or measurements.sd is not None:
        notice("the method 'lists' makes no use of a stated noise level on recommendations")
    result = recommendations.solve(measurements, request)
    if not request.check:
        return result.fit
    return _with_verdict(result.fit, Verdict(misfit=judge_recommendations(result)))


def _with_verdict(sparse_fit: Fit, verdict: Verdict) -> Fit:
    # A Fit is frozen, and `dataclasses.replace` would make its sparse weights dense.
    vars(sparse_fit).update(misfit=verdict.misfit, notes=sparse_fit.notes + verdict.notes)
    return sparse_fit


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
