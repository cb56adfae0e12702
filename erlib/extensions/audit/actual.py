"""Make an experiment of a release that exists already, and compare that release with the graph."""

import dataclasses

import numpy as np
from scipy import sparse

from erlib._utils.errors import InputError, notice
from erlib._utils.graphs import Nodes, densify
from erlib._utils.linalg import Array
from erlib.extensions.audit.trials import Experiment, Trial, score_error_of, usefulness_of
from erlib.extensions.learn import require_dense
from erlib.extensions.sampling.release import Release, is_connected
from erlib.extensions.sampling.top_scores import (
    compute_top_scores,
    count_candidates,
    quick_tolerance,
)
from erlib.measurements import Measurements, joins_two_nodes, measure_of

# A release that is further than this percentage from the graph's values gets a notice.
_MAX_PLAUSIBLE_ERROR = 10
# Lists avoid the edges if they hold less than this share of those that they have room for.
_AVOIDED_BELOW_SHARE = 0.5
# Scores that are not said to be lists avoid the edges if they hold none, where random pairs would
# hold at least this many.
_TELLING_EDGES_BY_CHANCE = 10


def actual_experiment(
    nodes: Nodes, adjacency: sparse.csr_array, released: Measurements, seed: int
) -> Experiment[Measurements]:
    """Make an experiment whose only trial is a release that was actually made."""
    if not isinstance(released, Measurements):
        raise InputError("released takes what read_measurements or read_embedding returns")
    measurements = _match_to_graph(released, nodes, adjacency)
    if measurements.kind == "pagerank":
        measurements = _with_exclusion_as_found(measurements, adjacency)

    if measurements.top_k:
        error, usefulness = _compare_with_true_lists(measurements, adjacency, seed)
    else:
        error = _compare_with_true_matrix(measurements, adjacency)
        usefulness = np.nan
    if error > _MAX_PLAUSIBLE_ERROR:
        notice(
            f"the released values differ from this graph's by {error:.0f}%. Unless noise or"
            " rescaling explains that, check the kind, the damping and the graph: an attack that"
            " is told a wrong one understates the leakage"
        )

    trial = Trial(level=0, draw=0, released=measurements, score_error=error, usefulness=usefulness)
    return Experiment(
        trials=iter([trial]),
        noise_levels=[0.0],
        draws=1,
        noise_model=Release.noise_model,
        top_k=measurements.top_k,
        description="as released",
    )


def positions_in_graph(released_nodes: Nodes, nodes: Nodes, advice: str = "") -> Array:
    """Return each released node's position among the graph's. `advice` ends the error if none."""
    position_of = {node: i for i, node in enumerate(nodes)}
    for node in released_nodes:
        if node not in position_of:
            raise InputError(
                f"the release names the node {node!r}, which is not in the graph{advice}"
            )
    return np.array([position_of[node] for node in released_nodes])


def _match_to_graph(
    released: Measurements, nodes: Nodes, adjacency: sparse.csr_array
) -> Measurements:
    """Restate the release on all of the graph's nodes, which are matched by label."""
    positions = positions_in_graph(released.nodes, nodes)
    return dataclasses.replace(
        released, nodes=nodes, pairs=positions[released.pairs], connected=is_connected(adjacency)
    )


def _with_exclusion_as_found(released: Measurements, adjacency: sparse.csr_array) -> Measurements:
    """Mark the scores as recommendations if they avoid the graph's edges, and only then."""
    sources, targets = released.pairs[joins_two_nodes(released)].T
    if not len(sources):
        return released
    n = len(released.nodes)
    lengths = np.bincount(sources, minlength=n)
    degrees = np.diff(adjacency.indptr)
    listed_edges = np.count_nonzero(adjacency[sources, targets])

    if released.top_k:
        # Ordinary lists hold nearly as many neighbours as they have room for. Recommendations may
        # hold a few, which have become neighbours since.
        avoids_edges = listed_edges < _AVOIDED_BELOW_SHARE * np.minimum(lengths, degrees).sum()
    else:
        edges_by_chance = lengths @ degrees / (n - 1)
        avoids_edges = listed_edges == 0 and edges_by_chance >= _TELLING_EDGES_BY_CHANCE

    if avoids_edges == released.exclude_neighbors:
        return released
    count = f"{listed_edges:,} of the {len(sources):,} listed pairs are edges"
    if not avoids_edges:
        notice(f"the lists do not leave out the neighbours, since {count}")
        return dataclasses.replace(released, exclude_neighbors=False)

    notice(
        f"the lists avoid the edges, as recommendations do: {count}."
        " So the pairs that they leave out are attacked"
    )
    top_k = released.top_k or int(lengths.max())
    return dataclasses.replace(released, top_k=top_k, exclude_neighbors=True)


def _compare_with_true_matrix(measurements: Measurements, adjacency: sparse.csr_array) -> float:
    """Return the score error of a release that is not made of lists."""
    require_dense("auto", measurements.kind, len(measurements.nodes), len(measurements))
    u, v = measurements.pairs.T
    true_values = measure_of(measurements).matrix(densify(adjacency))[u, v]
    return score_error_of(measurements.values, true_values, measurements.order_only)


def _compare_with_true_lists(
    measurements: Measurements, adjacency: sparse.csr_array, seed: int
) -> tuple[float, float]:
    """Return the score error and the usefulness of released lists, without an n x n array."""
    n = len(measurements.nodes)
    sources = measurements.pairs[:, 0]
    is_other_node = joins_two_nodes(measurements)
    longest_list = int(np.bincount(sources[is_other_node]).max(initial=1))

    truth = compute_top_scores(
        adjacency,
        np.unique(sources),
        measurements.alpha,
        count_candidates(longest_list),
        quick_tolerance(adjacency, measurements.alpha),
        np.random.default_rng(seed),
        measurements.exclude_neighbors,
    )
    true_values = truth.scores_of(measurements.pairs[is_other_node], n)
    error = score_error_of(measurements.values[is_other_node], true_values, measurements.order_only)
    return error, usefulness_of(truth, measurements, longest_list)
