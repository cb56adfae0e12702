"""Find the resistors of a sparse network, however unequal, from resistances between its nodes."""

import dataclasses

import numpy as np

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery.newton.commute import as_resistor_network, refit_to_times
from erlib.extensions.recovery.newton.descent import NO_LIMITS, EdgeLimits
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective, relative_sd
from erlib.extensions.recovery.newton.search import Search
from erlib.extensions.recovery.newton.settings import SETTINGS
from erlib.extensions.recovery.newton.starts import Shorts, nearest_neighbour_graph
from erlib.extensions.recovery.newton.thinning import thinned, thinned_for, values_for_search
from erlib.extensions.recovery.newton.uncertainty import standard_errors
from erlib.measurements import Measurements
from erlib.solvers.solution import Monitor, Solution

KINDS = ("resistance", "commute")  # the measures that the method takes


def solve(
    measurements: Measurements,
    *,
    monitor: Monitor,
    seed: int,
    noise_sd: float | None = None,
    candidates: Array | None = None,
    errors: bool = False,
    max_iter: int = SETTINGS.max_iter,
    _start: Array | None = None,
    _limits: EdgeLimits = NO_LIMITS,
) -> Solution:
    """Fit the resistances' logarithms with few edges, by Gauss-Newton steps on a working set.

    Let rbar_s be a measured resistance, sigma_s its relative error, and r_s(w) the resistance under
    the weights w. The problem is to minimise, over w >= 0,

        sum_s ((log rbar_s - log r_s(w)) / sigma_s)^2 / 2  +  price * (the number of edges).

    The logarithms make small resistances count as much as large ones. The price is what noise alone
    could gain by an edge (see `objective`).

    1. Take sigma from the stated noise, or else from the digits of the values.
    2. Descend to a local minimum (see `descent`), from a graph of nearest neighbours or from the
       adjacency matrix `_start`. Each step changes only the edges and two more pairs for each node.
    3. Descend again from changes of the best graph (see `search`).
    4. If values were left out of those steps (see `thinning`), descend once more with more of them.
    5. With `errors`, estimate the standard error of each weight (see `uncertainty`).

    Commute times are solved as resistances in another unit (see `commute`).

    "auto" gives `_limits` on the edges, and gets a TooManyEdgesError if they are too narrow.

    The use of leverages as the unknowns, the working set and the restarts are erlib's own.

    References
    ----------
    D. W. Marquardt, "An algorithm for least-squares estimation of nonlinear parameters", Journal of
    the Society for Industrial and Applied Mathematics, 1963.
    D. Wipf and S. Nagarajan, "Iterative reweighted l1 and l2 methods for finding sparse solutions",
    IEEE Journal of Selected Topics in Signal Processing, 2010.
    G. Papandreou and A. Yuille, "Gaussian sampling by local perturbations", NIPS 2010.
    D. L. Donoho and I. M. Johnstone, "Ideal spatial adaptation by wavelet shrinkage", Biometrika,
    1994.
    """
    edges = Pairs.of(len(measurements.nodes), candidates)
    rng = np.random.default_rng(seed)
    objective = Objective.of(measurements, noise_sd)

    if _start is None:
        start = Linearised(edges, nearest_neighbour_graph(measurements, edges))
        extra_noise: float | None = SETTINGS.first_noise
    else:
        start = as_resistor_network(measurements, _start, edges)
        extra_noise = None
    for_end = thinned_for(start, objective, rng)
    for_search = thinned(for_end, values_for_search(edges.n, len(start.present)), rng)

    search = Search(for_search, monitor, rng, max_iter, _limits)
    search.descend(start, extra_noise)
    search.restart(Shorts(measurements, edges), start)
    if _start is not None:  # Another method's graph is nearly right, but may misplace a node.
        search.release_nodes()
    best = search.best

    if len(for_end.pairs) > len(for_search.pairs):
        last_search = Search(for_end, monitor, rng, max_iter, NO_LIMITS)
        last_search.descend(best, for_end.excess_noise(best))
        best = last_search.best

    excess = objective.excess_noise(best)
    solution = Solution(
        edges.adjacency(best.weights),
        "" if search.has_settled else "max_iter came before the fit settled",
        notes=_notes(excess),
        excess_noise=excess,
    )
    if errors:
        # The errors allow for all the noise that the digits could hide.
        total_sd = np.hypot(relative_sd(measurements, noise_sd), excess)
        cautious = thinned_for(best, dataclasses.replace(objective, sd=total_sd), rng)
        weight_errors, solution.value_errors = standard_errors(cautious, best, rng)
        solution.errors = _widen_to_cover_rivals(weight_errors, objective, best, search.minima)
    if measurements.kind == "commute":
        solution.weights = edges.adjacency(refit_to_times(for_end, best, monitor, rng))
    return solution


def _widen_to_cover_rivals(
    weight_errors: Array, objective: Objective, best: Linearised, minima: list[Linearised]
) -> Array:
    """Raise the error of each weight on which a rival disagrees with the best graph.

    A rival is a minimum from another descent that fits about as well as the best one.
    """
    max_excess = SETTINGS.rival_noise_factor * objective.excess_noise(best)
    for rival in minima:
        if objective.excess_noise(rival) <= max_excess:
            differences = best.edges.adjacency(abs(rival.weights - best.weights))
            weight_errors = np.maximum(weight_errors, differences / SETTINGS.rival_z)
    return weight_errors


def _notes(excess: float) -> tuple[str, ...]:
    if excess == 0:
        return ()
    return (f"the misfit suggests a relative error of {excess:.2g}, beyond the values' precision",)
