"""Learn a large graph by cutting it into parts, learning each part, and joining them."""

import dataclasses

import numpy as np
from threadpoolctl import threadpool_limits

from erlib._utils.cores import available_cores
from erlib._utils.graphs import Pairs, part_labels
from erlib._utils.linalg import Array
from erlib.extensions.recovery import rounding
from erlib.extensions.recovery.large.joining import assemble, join
from erlib.extensions.recovery.large.parallel import learn_parts
from erlib.extensions.recovery.large.settings import SETTINGS
from erlib.extensions.recovery.node_map.cutting import cut, with_rims
from erlib.extensions.recovery.node_map.embedding import embed, estimate_noise_sd, grow_for_parts
from erlib.measurements import Measurements, measure_of, restrict_to_nodes
from erlib.solvers.solution import Monitor, Solution

KINDS = ("resistance", "commute")  # the measures from which a graph can be learned in parts


def solve(
    measurements: Measurements,
    *,
    monitor: Monitor,
    seed: int,
    unweighted: bool = False,
    noise_sd: float | None = None,
    candidates: Array | None = None,
    max_iter: int | None = None,
) -> Solution | None:
    """Learn the graph in parts, or return None if it should be learned whole.

    The problem is to find weights w >= 0 that make sum_s (r_s(w) - rbar_s)^2 small, where rbar_s is
    a measured value and r_s(w) is the graph's own. A step on all n nodes costs O(n^3). But where
    few edges link a part to the rest, the resistances within it depend little on the rest, and so
    nearly all steps can be taken on the parts.

    1. Embed the nodes so that their distances follow the values, and cut the embedding into parts.
    2. Give each part a rim of nearby nodes from other parts, so that it holds its outgoing edges.
    3. Unless the noise is stated, read it from the embedding's errors across the cuts.
    4. Run `whitened` on each part with its rim, for at most `max_iter` steps, and finish it by
       `newton` where the values allow (see `parallel`).
    5. Assemble the parts, and fit the whole graph for a few steps (see `joining`).

    A graph is learned whole if it is small, has no good cut, comes with `candidates`, or was
    measured by other than `KINDS`. All linear algebra runs on one thread in each process, so the
    result does not depend on the number of cores. The method is erlib's own.

    References
    ----------
    R. H. Byrd, P. Lu, J. Nocedal and C. Zhu, "A limited memory algorithm for bound constrained
    optimization", SIAM Journal on Scientific Computing, 1995 (L-BFGS-B, which the last step uses).
    """
    is_large = len(measurements.nodes) >= SETTINGS.min_nodes
    if not is_large or measurements.kind not in KINDS or candidates is not None:
        return None

    cores = available_cores()  # asked first, since the limit on threads would lower the answer
    # A commute time is a resistance times the sum of all degrees, which a part does not know. So
    # from commute times (the scale-free measure) the weights come out with an unknown factor, and
    # cannot be held to 0 or 1 even if the graph is unweighted.
    unit_weights = unweighted and not measure_of(measurements).scale_free

    with threadpool_limits(1):
        monitor.bar.set_description_str("cutting", refresh=False)
        partition = _partition(measurements, noise_sd, seed)
        if partition is None:
            return None

        options = {
            "seed": seed,
            "unweighted": unit_weights,
            "noise_sd": partition.noise_sd,
            "max_iter": max_iter,
        }
        part_measurements = [_within(measurements, nodes) for nodes in partition.parts_with_rims]
        part_solutions = learn_parts(part_measurements, options, cores, monitor.bar)

        joined = _join_parts(measurements, partition, part_solutions, unit_weights, monitor)

    solution = Solution(
        joined.weights,
        _convergence_message(joined, part_solutions),
        notes=(partition.describe(),),
        noise_sd=partition.noise_sd,
        parts=len(partition.parts),
        unsettled=any(part.unsettled for part in part_solutions),
    )
    if unweighted:
        return _apply_unweighted_assumption(measurements, solution)
    return solution


@dataclasses.dataclass(frozen=True)
class _Partition:
    """A cut of the nodes into parts, and the noise level with which to learn them."""

    parts: list[Array]  # the nodes of each part, with the largest part first
    parts_with_rims: list[Array]
    labels: Array  # the number of each node's part
    noise_sd: float | None  # as it was stated, or else estimated

    def describe(self) -> str:
        smallest = len(self.parts[-1])
        largest = len(self.parts[0])
        return f"learned in {len(self.parts)} parts of {smallest:,} to {largest:,} nodes"


def _partition(measurements: Measurements, noise_sd: float | None, seed: int) -> _Partition | None:
    """Cut the nodes into parts and estimate an unknown noise, or return None if no cut is good."""
    embedding = embed(measurements, seed)
    parts = cut(embedding, measurements, seed)
    if len(parts) == 1:
        return None
    labels = part_labels(parts)
    parts_with_rims = with_rims(embedding, parts)

    if noise_sd is None and measurements.sd is None:
        embedding = grow_for_parts(embedding, measurements, len(parts), seed)
        crosses_parts = labels[measurements.pairs[:, 0]] != labels[measurements.pairs[:, 1]]
        noise_sd = estimate_noise_sd(embedding, measurements, crosses_parts, seed)
    return _Partition(parts, parts_with_rims, labels, noise_sd)


def _within(measurements: Measurements, nodes: Array) -> Measurements:
    """Return the measurements among these nodes. Commute times are treated as resistances."""
    return dataclasses.replace(restrict_to_nodes(measurements, nodes), kind="resistance")


def _join_parts(
    measurements: Measurements,
    partition: _Partition,
    part_solutions: list[Solution],
    unit_weights: bool,
    monitor: Monitor,
) -> Solution:
    """Assemble the parts' graphs, and fit the result to all measurements."""
    monitor.bar.set_description_str("joining", refresh=False)
    monitor.bar.unit = "step"
    monitor.bar.reset()

    labels = partition.labels
    edges, weights = assemble(labels, partition.parts_with_rims, part_solutions)
    sd = partition.noise_sd if measurements.sd is None else measurements.sd
    noise_variance = 0.0 if sd is None else np.square(sd)
    return join(measurements, edges, weights, labels, noise_variance, unit_weights, monitor)


def _convergence_message(joined: Solution, part_solutions: list[Solution]) -> str:
    """Say why the join has not converged, or else why some of the parts have not."""
    if joined.convergence_message:
        return joined.convergence_message

    messages = [part.convergence_message for part in part_solutions if part.convergence_message]
    if messages:
        return f"in {len(messages)} of {len(part_solutions)} parts, {messages[0]}"
    return ""


def _apply_unweighted_assumption(measurements: Measurements, solution: Solution) -> Solution:
    """Scale weights that have no unit, and round to 0 or 1 if that graph matches every value."""
    edges = Pairs.of(len(measurements.nodes), solution.weights > 0)

    if measure_of(measurements).scale_free:
        weights = edges.take(solution.weights)
        solution.weights /= np.quantile(
            weights, SETTINGS.unit_weight_quantile, weights=weights, method="inverted_cdf"
        )
        solution.notes += (
            "commute times do not tell a part's unit, "
            "so the unweighted assumption only sets the scale",
        )

    exact_weights = rounding.round_if_exact(measurements, edges, edges.take(solution.weights))
    if exact_weights is None:
        return solution
    return dataclasses.replace(
        solution,
        weights=edges.adjacency(exact_weights),
        convergence_message="",
        unsettled=False,
        notes=(*solution.notes, rounding.ROUNDED_NOTE),
        rounded=True,
    )
