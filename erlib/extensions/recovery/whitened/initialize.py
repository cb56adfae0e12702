"""What the values tell before any graph is fitted: degrees, narrow cuts and a limit to the noise.

A narrow cut is a split of the nodes that only a few edges cross. A fit that has to find one by
itself overshoots, or takes its effect for noise, so the cuts are put into the start. Under heavy
noise, rough clusters take their place.
"""

from typing import NamedTuple

import numpy as np

from erlib._utils.graphs import part_labels
from erlib._utils.linalg import Array
from erlib.extensions.recovery.degree import estimate_degrees
from erlib.extensions.recovery.node_map.clustering import cluster_evidence, rough_clusters
from erlib.extensions.recovery.node_map.cutting import cut, leaking_shares
from erlib.extensions.recovery.node_map.embedding import (
    Embedding,
    embed,
    embed_degrees,
    estimate_noise_sd,
)
from erlib.extensions.recovery.whitened.settings import Settings
from erlib.measurements import Measurements, measure_of, measured_pairs, select_values
from erlib.similarities.resistance import Resistance


class Cuts(NamedTuple):
    """The parts into which narrow cuts, or rough clusters, divide the nodes."""

    labels: Array  # for each node, the number of its part
    leaks: Array  # for each part, the share of its weight that leads out of it


class FirstEstimates(NamedTuple):
    """What a run starts from."""

    degrees: Array
    noise_guess: float  # a guess at the standard deviation of the noise
    noise_limit: float  # an upper limit to that standard deviation, which may be infinite
    cuts: Cuts | None = None


def first_estimates(
    measurements: Measurements, seed: int, settings: Settings, *, any_pair: bool
) -> FirstEstimates:
    """Estimate the degrees and the noise, and with enough resistances the cuts as well.

    `any_pair` says that every pair of nodes may be an edge. If not, no cuts are returned.
    """
    measure = measure_of(measurements)
    degrees = estimate_degrees(measure, measured_pairs(measurements), measurements.values)
    if not measure.distance:
        guess, limit = _noise_of_scores(measurements.values, settings)
        return FirstEstimates(degrees, guess, limit)

    mean_value = float(np.abs(measurements.values).mean())
    guess = settings.distance_noise_guess * mean_value
    if not _can_be_mapped(measurements, settings):
        return FirstEstimates(degrees, guess, np.inf)

    # A map (see `node_map`) places the nodes so that their distances give the resistances. It
    # cannot follow noise, so its errors give an upper limit to the noise.
    embedding = embed(measurements, seed)
    parts = cut(embedding, measurements, seed)
    labels = part_labels(parts)
    first_part, second_part = labels[measurements.pairs.T]
    crosses_cut = first_part != second_part
    limit = settings.map_noise_margin * estimate_noise_sd(
        embedding, measurements, crosses_cut, seed
    )
    guess = min(guess, limit)

    if not any_pair:
        return FirstEstimates(degrees, guess, limit)
    if limit > settings.most_noise_for_cuts * mean_value:
        cuts = _cuts_under_noise(embedding, measurements, seed, settings)
        return FirstEstimates(degrees, guess, limit, cuts)
    if not 1 < len(parts) <= settings.most_parts:
        return FirstEstimates(degrees, guess, limit)

    # A value across a cut includes the cut's own resistance, which would pass for low degrees.
    within_parts = select_values(measurements, ~crosses_cut)
    degrees = estimate_degrees(measure, measured_pairs(within_parts), within_parts.values)
    return FirstEstimates(degrees, guess, limit, Cuts(labels, leaking_shares(embedding, parts)))


def _cuts_under_noise(
    embedding: Embedding, measurements: Measurements, seed: int, settings: Settings
) -> Cuts | None:
    """The cuts between rough clusters, or None if the values show no clusters.

    Under heavy noise the map cannot tell how narrow a cut is, but it still tells roughly which
    nodes lie together. A run needs that start, because a cluster changes the resistances only once
    it is well separated. From a graph without clusters, the slight pull towards one loses against
    the ridge of the places. A cluster too many does little harm, since the same ridge removes it.
    """
    if cluster_evidence(measurements) < settings.cluster_evidence:
        return None
    labels = rough_clusters(embedding, settings.rough_clusters, seed)
    count = labels.max() + 1
    if count == 1:
        return None
    return Cuts(labels, np.full(count, settings.rough_cluster_leak))


def _noise_of_scores(scores: Array, settings: Settings) -> tuple[float, float]:
    """A guess at the noise's sd, and an upper limit to it.

    True scores are positive, so negative ones show the size of the noise. If there are none, the
    noise was too small to push even the lowest scores below zero, and those limit it.
    """
    negative = scores[scores < 0]
    if negative.size:
        return float(np.sqrt(np.mean(negative**2))), np.inf

    lowest = np.sort(scores[scores > 0])[: settings.lowest_scores]
    return settings.score_noise_guess * float(lowest[0]), float(lowest[-1])


def _can_be_mapped(measurements: Measurements, settings: Settings) -> bool:
    """Whether there are enough nodes and resistances for a reliable map."""
    if len(measurements.nodes) < settings.map_from_nodes:
        return False
    return has_resistances_per_node(measurements, settings.map_from_values_per_node)


def has_no_cluster_signal(measurements: Measurements, sd: float, settings: Settings) -> bool:
    """Whether the resistances show nothing but the degrees, and noise of this size."""
    if not _is_large_noise(measurements, sd, settings):
        return False
    return cluster_evidence(measurements) < settings.cluster_evidence


def _is_large_noise(measurements: Measurements, sd: float, settings: Settings) -> bool:
    """Whether noise of this size is heavy, or is most of what the degrees leave unexplained."""
    is_heavy = sd > settings.heavy_noise * np.abs(measurements.values).mean()
    has_enough = has_resistances_per_node(measurements, settings.heavy_noise_from_values_per_node)
    if is_heavy and has_enough:
        return True
    if has_resistances_per_node(measurements, settings.dominant_noise_from_values_per_node):
        return bool(sd > settings.dominant_noise * sd_beyond_degrees(measurements))
    return False


def sd_beyond_degrees(measurements: Measurements) -> float:
    """The standard deviation of what the degrees leave unexplained: clusters, edges and noise."""
    errors = embed_degrees(measurements).errors(measurements)
    degrees_of_freedom = len(measurements) - len(measurements.nodes)
    return float(np.linalg.norm(errors) / np.sqrt(degrees_of_freedom))


def has_resistances_per_node(measurements: Measurements, count: float) -> bool:
    """Whether the values are resistances or commute times, and at least `count` per node."""
    if not isinstance(measure_of(measurements), Resistance):
        return False
    return len(measurements) >= count * len(measurements.nodes)
