"""When "auto" tries "newton", and when it believes it.

Given enough precise values, "newton" finds a sparse graph exactly, where the *general* methods only
come near it. But it can fit almost any few values, noise included, with a wrong graph. So a closer
fit alone is no reason to prefer it: the values must also pin its edges down.

`finish` improves a general method's solution. `polish` brings a closed form's graph to the
precision of rounded values. Each returns None to say that "newton" has nothing better to offer.

An *error* here is the root mean square of log(fitted / measured). The rules are erlib's own.
"""

import bisect
import dataclasses
import math
from typing import Any

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.graphs import Pairs, count_edges
from erlib._utils.linalg import Array
from erlib.extensions.recovery.edge_count import count_unknowns, effective_edge_count
from erlib.extensions.recovery.newton import given_graph
from erlib.extensions.recovery.newton import solver as newton
from erlib.extensions.recovery.newton.descent import EdgeLimits, TooManyEdgesError
from erlib.extensions.recovery.newton.objective import has_spare_values
from erlib.extensions.recovery.newton.settings import SETTINGS as NEWTON
from erlib.extensions.recovery.newton.starts import strongest_edges
from erlib.extensions.recovery.newton.thinning import step_work
from erlib.measurements import (
    NEARLY_COMPLETE_SHARE,
    Measurements,
    count_missing_pairs,
    dynamic_range,
    predicted_values,
)
from erlib.solvers.solution import Solution

Options = dict[str, Any]  # all that a method might take, as in `Task`


@dataclasses.dataclass(frozen=True)
class Settings:
    """The thresholds. The *work* of a step is defined in `newton.thinning`."""

    # When "newton" is tried.
    # The values span decades if their 95th percentile is this many times their 5th.
    wide_range: float = 20
    # They are precise if the noise is at most this share of their mean.
    precise_noise: float = 0.03
    # They are many if there are this many for each edge that the general method expects.
    values_per_expected_edge: float = 1.5
    # With a larger error than this, the general method has failed, and its graph is no guide.
    failed_error: float = 0.03

    # What it may cost. Any step may take the first amount of work, which is a fifth of a second.
    small_work: float = 5e9
    # A larger one may take this multiple of n^3, which allows for about four edges a node.
    work_per_cubed_node: float = 1500
    # No step may take more than this, which is half a minute.
    most_work: float = 1e12
    # On its way a descent holds more edges than it ends with, and may take this much more.
    transient_work_factor: float = 4
    # It starts from the general method's strongest pairs, this many for each expected edge.
    start_pairs_per_edge: float = 1.3

    # When it is believed.
    # The values pin a graph down if at most this share of its edges can be traded for others,
    tradeable_share: float = 0.3
    # or if it fits within their precision and has this many of them for each edge.
    ample_values_per_edge: float = 4
    # To be believed without a comparison, its error must also be within this.
    close_error: float = 0.015
    # In a comparison, its error must be this many times smaller than the general method's. If any
    # edge can be traded, it must also be smaller than luck could make it.
    gain: float = 3
    # Where that method has failed, it needs no spare values if it finds no more noise than this,
    slight_noise: float = 0.005
    # and if that method, too, takes the graph to have at most this many edges for each node.
    sparse_edges_per_node: float = 5


SETTINGS = Settings()


def applies(measurements: Measurements, options: Options) -> bool:
    """Tell whether "newton" can take these data. It cannot hold the weights to 0 or 1."""
    if measurements.kind not in newton.KINDS or options.get("unweighted"):
        return False
    return bool(measurements.values.min() > 0)


def spans_decades(measurements: Measurements) -> bool:
    return dynamic_range(measurements) >= SETTINGS.wide_range


def goes_first(measurements: Measurements, options: Options) -> bool:
    """Tell whether to run "newton" before a general method has said how dense the graph is.

    The values must span decades, or be nearly as many as the pairs that may be edges. Those are the
    cases that it is likeliest to settle alone. And the densest graph that it could need, which has
    an edge for each value or for each of those pairs, must be affordable.
    """
    unknown_count = count_unknowns(measurements, options)
    is_nearly_complete = len(measurements) >= NEARLY_COMPLETE_SHARE * unknown_count
    if not is_nearly_complete and not spans_decades(measurements):
        return False
    return min(len(measurements), unknown_count) <= _affordable_edges(measurements)


def finish(measurements: Measurements, options: Options, general: Solution) -> Solution | None:
    """Run "newton" after a general method where that is promising, and return it if it wins."""
    expected_edges = effective_edge_count(general.weights)
    if expected_edges > _affordable_edges(measurements):
        return None
    # A finish can take longer than the general method, so it is left out of a shortened run.
    is_shortened = (options.get("max_iter") or NEWTON.max_iter) < NEWTON.max_iter
    is_promising = _is_precise(measurements, general) and not is_shortened
    if not is_promising and not spans_decades(measurements):
        return None

    are_many = len(measurements) >= SETTINGS.values_per_expected_edge * expected_edges
    has_failed = _error(measurements, general) > SETTINGS.failed_error
    if has_failed and (are_many or _is_sparse(general)):
        solution = try_newton(measurements, options)
    elif are_many:
        edges = Pairs.of(len(measurements.nodes), options.get("candidates"))
        count = int(SETTINGS.start_pairs_per_edge * expected_edges)
        start = strongest_edges(general.weights, edges, min(count, len(measurements) // 2))
        solution = try_newton(measurements, options, edges.adjacency(start))
    else:
        return None

    if solution is not None and wins(measurements, options, solution, general):
        return solution
    return None


def polish(measurements: Measurements, options: Options, closed: Solution) -> Solution | None:
    """Return a closed form's graph, refitted if need be, if it then has the values' precision."""
    noise_sd = options.get("noise_sd")
    if given_graph.fits_within_precision(measurements, closed.weights, noise_sd):
        return closed

    if count_edges(closed.weights) > _affordable_edges(measurements):
        return None
    try:
        weights = given_graph.refit(measurements, closed.weights, noise_sd)
    except (InputError, np.linalg.LinAlgError):
        return None
    if given_graph.fits_within_precision(measurements, weights, noise_sd):
        return dataclasses.replace(closed, weights=weights)
    return None


def is_convincing(measurements: Measurements, options: Options, solution: Solution) -> bool:
    """Tell whether a solution of "newton" needs no comparison with a general method."""
    if _error(measurements, solution) > SETTINGS.close_error:
        return False
    return _open_share(measurements, options, solution) <= SETTINGS.tradeable_share


def wins(
    measurements: Measurements, options: Options, solution: Solution, general: Solution
) -> bool:
    """Tell whether "newton" fits far better than the general method, and not by following noise."""
    error = _error(measurements, solution)
    general_error = _error(measurements, general)
    if not SETTINGS.gain * error < general_error:
        return False

    has_failed = general_error > SETTINGS.failed_error
    if has_failed:
        if has_spare_values(len(measurements), count_edges(solution.weights)):
            return True
        return _is_sparse(general) and solution.excess_noise <= SETTINGS.slight_noise

    open_share = _open_share(measurements, options, solution)
    if open_share > SETTINGS.tradeable_share:
        return False
    return open_share == 0 or _chance_gain(measurements, options, solution) * error < general_error


def _chance_gain(measurements: Measurements, options: Options, solution: Solution) -> float:
    """Return by what factor a wrong graph with this many edges could lower the error by luck.

    Of M values, k free weights leave the error in M - k directions. The chance that it is also t
    times smaller than usual is about t^-(M - k). But "newton" picks the best of C(N, k) sets of
    edges among N pairs, so it can expect the t at which that chance is 1 / C(N, k).
    """
    value_count = len(measurements)
    edge_count = count_edges(solution.weights)
    pair_count = count_unknowns(measurements, options)
    if value_count >= pair_count:  # Then no other set of edges has the same values.
        return 1.0
    directions = value_count - edge_count
    by_weights = math.sqrt(value_count / directions)
    by_choice = math.exp(math.log(math.comb(pair_count, edge_count)) / directions)
    return by_weights * by_choice


def _open_share(measurements: Measurements, options: Options, solution: Solution) -> float:
    """Return the share of the graph's edges that could be traded without the values showing it."""
    edge_count = count_edges(solution.weights)
    is_underdetermined = len(measurements) < count_unknowns(measurements, options)
    if is_underdetermined and not has_spare_values(len(measurements), edge_count):
        return 1.0
    has_ample_values = len(measurements) >= SETTINGS.ample_values_per_edge * edge_count
    if has_ample_values and solution.excess_noise == 0:
        return 0.0

    noise_sd = options.get("noise_sd")
    candidates = options.get("candidates")
    findings = given_graph.examine(
        measurements, solution.weights, noise_sd, candidates, options["seed"]
    )
    return len(findings.trades) / edge_count


def try_newton(
    measurements: Measurements, options: Options, start: Array | None = None
) -> Solution | None:
    """Run "newton", which may fail as it needs more memory and more digits than the others."""
    limits = EdgeLimits(most=_affordable_edges(measurements, SETTINGS.transient_work_factor))
    if start is not None and count_missing_pairs(measurements):
        # A finish with more edges than this would not be believed.
        limits = limits._replace(budget=len(measurements) / NEWTON.values_per_edge)

    names = ("monitor", "seed", "noise_sd", "candidates", "max_iter")
    keywords = {name: options[name] for name in names if options.get(name) is not None}
    options["monitor"].bar.set_description_str("newton", refresh=False)
    try:
        return newton.solve(measurements, **keywords, _start=start, _limits=limits)
    except (InputError, np.linalg.LinAlgError, TooManyEdgesError):
        return None


def _affordable_edges(measurements: Measurements, factor: float = 1) -> int:
    """Return the most edges at which a step stays within `factor` times the limit on its work."""
    n = len(measurements.nodes)
    limit = np.clip(SETTINGS.work_per_cubed_node * n**3, SETTINGS.small_work, SETTINGS.most_work)
    edge_counts = range(n * (n - 1) // 2 + 1)
    too_many = bisect.bisect(
        edge_counts, factor * limit, key=lambda count: step_work(n, count, len(measurements))
    )
    return too_many - 1


def _is_precise(measurements: Measurements, general: Solution) -> bool:
    """Tell whether the noise is slight, as it is stated or else as the general method found it."""
    if measurements.sd is not None:
        noise_sd = float(np.median(measurements.sd))
    else:
        noise_sd = general.noise_sd or 0
    return bool(noise_sd <= SETTINGS.precise_noise * measurements.values.mean())


def _is_sparse(general: Solution) -> bool:
    edges_per_node = effective_edge_count(general.weights) / len(general.weights)
    return edges_per_node <= SETTINGS.sparse_edges_per_node


def _error(measurements: Measurements, solution: Solution) -> float:
    log_ratios = np.log(predicted_values(measurements, solution.weights) / measurements.values)
    return float(np.sqrt(np.mean(np.square(log_ratios))))
