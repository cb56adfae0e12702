"""`learn`: check the request, run a method on each group of nodes, and assemble the Fit."""

import dataclasses
import functools
import sys
import warnings
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import networkx as nx
import numpy as np
from tqdm import tqdm

from erlib import _memory
from erlib._errors import ConvergenceWarning, InputError, check_choice, check_count, check_number, notice
from erlib._fit import Fit
from erlib._graphs import components
from erlib._linalg import Array, threads_for
from erlib._measurements import Measurements, groups, measure, select
from erlib._solvers import METHODS
from erlib._solvers.ours import auto
from erlib._solvers.shared.common import Monitor, Solution, leverages, without_faint_edges

_ASSUMPTIONS = ("unweighted", "noise_sd")  # true of the data, so a method may leave them unused
_FAINT = 1e-4  # the faint edges that are dropped carry at most this share of a node's current


def learn(
    measurements: Measurements,
    method: str = "auto",
    *,
    unweighted: bool = False,
    noise_sd: float | None = None,
    candidates: nx.Graph | Iterable[tuple[Hashable, Hashable]] | None = None,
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
        "auto" picks from the measurements and says why in `Fit.notes`. The others are "exact", "tree",
        "degree", "gd", "cd", "convex", "sdp", "whitened" and "posterior".
    unweighted : bool
        Assume that every weight is 0 or 1. A learned weight is then the belief in an edge.
    noise_sd : float, optional
        The standard deviation of the noise, in the values' units. Estimated if not given.
    candidates : networkx graph or iterable of node pairs, optional
        The only pairs that can be edges. A graph's weights are not read.
    seed : int
    callback : callable, optional
        Called with the current Fit after every step of an iterative method.
    progress : bool
        Show a bar on standard error once a run has taken three seconds.
    **options
        The method's own: `max_iter`, `tol`, `start`, `step`, `penalty`, `block_size`, `form`, `backend`.
        With `start="uniform", step="search"`, "gd" and "cd" are the method of the paper's authors.

    Raises
    ------
    InputError
        If the method does not suit the data or the options, or the problem cannot fit in memory.

    Warns
    -----
    ConvergenceWarning
        If the method stops short of its tolerance.
    InputNotice
        If groups of nodes are learned separately, or a value or an assumption is left unused.

    Examples
    --------
    >>> fit = learn(Measurements("abc", [(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0]))
    >>> fit.method, [(u, v, round(w, 9)) for u, v, w in fit.graph.edges(data="weight")]
    ('exact', [('a', 'b', 1.0), ('b', 'c', 0.5)])
    """
    if not isinstance(measurements, Measurements):
        raise InputError("learn takes Measurements: make them with sample or read_measurements")
    check_choice("method", method, ("auto", *METHODS))
    if noise_sd is not None and measurements.sd is not None:
        raise InputError("the measurements carry their own sd, so do not give noise_sd as well")
    given = {"unweighted": unweighted or None, "noise_sd": noise_sd, "candidates": candidates, **options}
    given = {name: value for name, value in given.items() if value is not None}
    _check_options(method, measurements.kind, given, seed)
    n = len(measurements.nodes)
    cost = METHODS["whitened" if method == "auto" else method].bytes_per_entry
    _memory.require(cost * n**2 + 400 * len(measurements), f"learning {n:,} nodes with {method!r}")
    if candidates is not None:
        given["candidates"] = _allowed(candidates, measurements)

    seen = _usable(measurements, method)
    interval = 0.2 if sys.stderr.isatty() else 5
    with tqdm(desc=method, unit="step", delay=3, mininterval=interval, disable=not progress, leave=False) as bar:
        monitor, weights, results = Monitor(bar), np.zeros((n, n)), []

        def watch(block: tuple[Array, ...], adjacency: Array) -> None:
            assert callback is not None
            current, history = weights.copy(), np.array(monitor.history)
            current[block] = adjacency
            callback(Fit(measurements=measurements, weights=current, method=method, converged=False, history=history))

        for members in _parts(seen, method, given.get("candidates")):
            block = np.ix_(members, members)
            monitor.watcher = functools.partial(watch, block) if callback else None
            part = select(seen, np.isin(seen.pairs[:, 0], members) & np.isin(seen.pairs[:, 1], members), members)
            arguments = {**given, "seed": seed, "monitor": monitor}
            if candidates is not None:
                arguments["candidates"] = given["candidates"][block]
            name, solution = _run(method, part, arguments)
            weights[block] = solution.weights
            results.append((name, block, solution))
    return _assemble(measurements, weights, results, np.array(monitor.history))


def _check_options(method: str, kind: str, given: dict[str, Any], seed: int) -> None:
    check_count("seed", seed, 0)
    check_count("max_iter", given.get("max_iter", 1))
    for name in ("noise_sd", "tol", "penalty"):
        check_number(name, given.get(name, 0))
    taken = auto.OPTIONS if method == "auto" else METHODS[method].options
    if method != "auto" and METHODS[method].resistances_only and kind != "resistance":
        raise InputError(f"the method {method!r} needs resistances, not the kind {kind!r}")
    for name in [name for name in given if name not in taken or name == "monitor"]:
        takers = ", ".join(other for other, entry in METHODS.items() if name in entry.options)
        if not takers or name == "monitor":
            raise InputError(f"no method has the option {name!r}")
        if name not in _ASSUMPTIONS:
            raise InputError(f"the method {method!r} has no option {name!r}; it belongs to {takers}")
        notice(f"the method {method!r} makes no use of {name}; {takers} and auto do")


def _allowed(candidates: Any, seen: Measurements) -> Array:
    index = {node: i for i, node in enumerate(seen.nodes)}
    allowed = np.zeros((len(index),) * 2, dtype=bool)
    try:
        for u, v in candidates.edges() if isinstance(candidates, nx.Graph) else candidates:
            allowed[index[u], index[v]] = allowed[index[v], index[u]] = u != v
    except KeyError as error:
        raise InputError(f"the candidate edges name {error}, which is not one of the measurements' nodes") from None
    except (TypeError, ValueError):
        raise InputError("candidates must be a networkx graph or a list of node pairs") from None
    return allowed


def _usable(seen: Measurements, method: str) -> Measurements:
    positive = seen.values > 0
    if not positive[np.not_equal(*seen.pairs.T)].any():
        raise InputError("no pair of distinct nodes has a positive value")
    if method != "auto" and METHODS[method].upper_bounds and not positive.all():
        notice(f"left out {(~positive).sum()} values of zero or less, which no graph can stay below")
        return select(seen, positive)
    return seen


def _parts(seen: Measurements, method: str, allowed: Array | None) -> list[Array]:
    """The sets of nodes to learn one at a time."""
    linked = groups(seen)
    if allowed is not None:
        parts = components(allowed)
        label = np.empty(len(seen.nodes), dtype=int)
        for number, members in enumerate(parts):
            label[members] = number
        for members in linked:
            for other in members[label[members] != label[members[0]]][:1]:
                u, v = seen.nodes[members[0]], seen.nodes[other]
                raise InputError(f"measurements link {u!r} with {v!r}, but no path of candidate edges does")
        measured = {label[members[0]] for members in linked if len(members) > 1}
        return [parts[number] for number in sorted(measured)]
    if seen.connected and (method == "auto" or METHODS[method].bridges_groups):
        return [np.arange(len(seen.nodes))]
    parts = [members for members in linked if len(members) > 1]
    if len(parts) > 1:
        notice(f"learning {len(parts)} groups of nodes separately, as no measurement links them")
    if alone := [seen.nodes[members[0]] for members in linked if len(members) == 1]:
        notice(f"{len(alone)} node(s) with no measurement get no edge, such as {alone[0]!r}")
    return parts


def _run(method: str, seen: Measurements, arguments: dict[str, Any]) -> tuple[str, Solution]:
    def run(name: str) -> Solution:
        entry = METHODS[name]
        arguments["monitor"].bar.set_description_str(name, refresh=False)
        return entry.solve(seen, **{key: arguments[key] for key in entry.options if key in arguments})

    with threads_for(len(seen.nodes)):
        try:
            name, solution = auto.pick(seen, arguments, run) if method == "auto" else (method, run(method))
            if METHODS[name].never_zero:
                weights = solution.weights
                solution.weights = without_faint_edges(weights, leverages(weights), _FAINT / len(weights))
        except np.linalg.LinAlgError as error:
            raise InputError(f"the values span too wide a range for the method {method!r}: {error}") from error
    if measure(seen).scale_free and not (arguments.get("unweighted") and "unweighted" in METHODS[name].options):
        note = f"{seen.kind} values do not tell the scale of the weights, so the heaviest edge is set to 1"
        weights = solution.weights / (solution.weights.max() or 1)
        solution = dataclasses.replace(solution, weights=weights, notes=(*solution.notes, note))
    return name, solution


def _assemble(seen: Measurements, weights: Array, results: list[tuple[str, Any, Solution]], history: Array) -> Fit:
    solutions = [solution for _, _, solution in results]
    for name, _, solution in results:
        if solution.shortfall:
            warnings.warn(f"{name} did not converge: {solution.shortfall}", ConvergenceWarning, stacklevel=3)
    probabilities = None
    if any(solution.probabilities is not None for solution in solutions):
        probabilities = np.clip(weights, 0, 1)
        for _, block, solution in results:
            if solution.probabilities is not None:
                probabilities[block] = solution.probabilities
    return Fit(
        measurements=seen,
        weights=weights,
        method="+".join(dict.fromkeys(name for name, _, _ in results)),
        converged=not any(solution.shortfall for solution in solutions),
        history=history,
        notes=tuple(dict.fromkeys(note for solution in solutions for note in solution.notes)),
        gap=max((s.gap for s in solutions if s.gap is not None), default=None),
        noise_sd=max((s.noise_sd for s in solutions if s.noise_sd is not None), default=None),
        probabilities=probabilities,
    )
