"""Describe each pair by numbers from which a network can tell whether it is an edge.

The first round sees only the vectors. Later ones also see the graph that is believed so far: its
degrees, the short paths between the two ends, and how well it explains the vectors (`residuals`).
"""

import dataclasses

import numpy as np
from scipy import sparse
from scipy.special import logit

from erlib._utils.linalg import Array
from erlib.extensions.recovery.embeddings import residuals
from erlib.extensions.recovery.embeddings.beliefs import Beliefs
from erlib.extensions.recovery.embeddings.cosines import (
    pair_products,
    pair_products_both_ways,
    row_blocks,
    unit_rows,
)
from erlib.extensions.recovery.embeddings.geometry import Geometry, distance
from erlib.extensions.recovery.embeddings.row_order import RowOrder
from erlib.extensions.recovery.embeddings.settings import OFFSETS, SETTINGS


@dataclasses.dataclass
class Features:
    """The features of some pairs, by what each one belongs to."""

    ends: Array  # the pairs, in the shape (2, pairs)
    # This puts the two ends of a pair in an order, so that it does not matter which is called u.
    node_priorities: Array
    of_pairs: list[Array]
    of_ends: list[Array]  # each has the shape (2, pairs)
    of_nodes: list[Array]
    of_embedding: list[float]

    def rows(self, pairs: Array) -> Array:
        """Return a row of features for the pairs at these positions. `of_embedding` comes last."""
        u, v = self.ends[:, pairs]
        first_end = (self.node_priorities[u] > self.node_priorities[v]).astype(int)

        columns = [feature[pairs] for feature in self.of_pairs]
        for end in (first_end, 1 - first_end):
            nodes = self.ends[end, pairs]
            columns += [feature[end, pairs] for feature in self.of_ends]
            columns += [feature[nodes] for feature in self.of_nodes]
        columns += [np.full(len(pairs), feature) for feature in self.of_embedding]
        return np.array(columns, np.float32).T


def of_vectors(geometry: Geometry, beliefs: Beliefs) -> Features:
    """Describe the pairs of `beliefs` by the vectors alone."""
    return Features(
        ends=beliefs.ends,
        node_priorities=geometry.crowding[:, 0],
        of_pairs=geometry.distances(*beliefs.ends),
        of_ends=[],
        of_nodes=[*geometry.crowding.T, *geometry.shapes.T],
        of_embedding=list(geometry.summary),
    )


def with_beliefs(geometry: Geometry, beliefs: Beliefs, order: RowOrder | None) -> Features:
    """Describe the pairs by the vectors and the believed graph, and by the order if it is given."""
    features = of_vectors(geometry, beliefs)
    features.node_priorities = beliefs.degrees

    graph = beliefs.as_matrix(SETTINGS.least_belief_in_means)
    inverse_degrees = sparse.diags_array(1 / (graph.sum(axis=1) + OFFSETS.degree_in_means))
    # Multiplying by this matrix takes the mean over each node's neighbours.
    averaging = inverse_degrees @ graph

    _add_beliefs(features, beliefs, averaging)
    _add_paths(features, beliefs, inverse_degrees)
    _add_neighbourhoods(features, geometry, beliefs, averaging)
    for regression in residuals.regress_both_ways(geometry.whitened, averaging @ geometry.whitened):
        features.of_pairs.append(residuals.residual_correlation(regression, beliefs))
        features.of_ends += residuals.evidence_at_ends(regression, beliefs)
        features.of_nodes.append(np.log(regression.variances))
    if order is not None:
        _add_order(features, beliefs, averaging, order)
    return features


def _add_beliefs(features: Features, beliefs: Beliefs, averaging: sparse.csr_array) -> None:
    """Add the last belief, its rank at each end, the degrees, and how sure the beliefs are."""
    degrees = beliefs.degrees + OFFSETS.degree
    log_degrees = np.log(degrees)
    # A sum of squared beliefs is near the degree if all beliefs are near 0 or 1.
    sure_edges = beliefs.node_sums(beliefs.probabilities**2)
    sure_share = sure_edges.sum() / (beliefs.degrees.sum() + OFFSETS.degree)

    features.of_pairs.append(beliefs.log_odds)
    features.of_ends.append(np.log1p(_ranks_at_ends(beliefs)))
    features.of_nodes += [log_degrees, averaging @ log_degrees, sure_edges / degrees]
    features.of_embedding += [log_degrees.mean(), sure_share]


def _add_paths(features: Features, beliefs: Beliefs, inverse_degrees: sparse.dia_array) -> None:
    """Add the common neighbours, and the walks of two and of three steps between the ends."""
    graph = beliefs.as_matrix(SETTINGS.least_belief_in_paths)
    walk = inverse_degrees @ graph
    u, v = beliefs.ends
    common_neighbours = np.empty(len(u), np.float32)
    two_steps = np.empty(len(u), np.float32)
    three_steps = np.empty(len(u), np.float32)
    for rows in row_blocks(beliefs.node_count):
        # The pairs are sorted by u, so those of these rows stand together.
        first, end = np.searchsorted(u, [rows[0], rows[-1] + 1])
        entries = (u[first:end] - rows[0], v[first:end])
        two_step_walks = graph[rows] @ walk
        common_neighbours[first:end] = (graph[rows] @ graph).toarray()[entries]
        two_steps[first:end] = two_step_walks.toarray()[entries]
        three_steps[first:end] = (two_step_walks @ walk).toarray()[entries]

    features.of_pairs += [
        np.log(common_neighbours + OFFSETS.common_neighbours),
        np.log(two_steps + OFFSETS.walks),
        np.log(three_steps + OFFSETS.walks),
    ]


def _add_neighbourhoods(
    features: Features, geometry: Geometry, beliefs: Beliefs, averaging: sparse.csr_array
) -> None:
    """Add how near each end is to the other's neighbours, and how it differs from its own."""
    u, v = beliefs.ends
    vectors = geometry.views[0]
    means = unit_rows(averaging @ vectors)
    features.of_pairs.append(distance(pair_products(means, means, u, v)))
    features.of_ends.append(distance(pair_products_both_ways(means, vectors, u, v)))
    features.of_nodes += list((geometry.shapes - averaging @ geometry.shapes).T)


def _add_order(
    features: Features, beliefs: Beliefs, averaging: sparse.csr_array, order: RowOrder
) -> None:
    """Add each node's place, and how far its degree is from the one that goes with that place."""
    places = logit((order.places + 0.5) / beliefs.node_count)
    log_degrees = np.log(beliefs.degrees + OFFSETS.degree)
    features.of_nodes += [places, averaging @ places, order.deal(log_degrees) - log_degrees]
    features.of_embedding.append(order.correlation)


def _ranks_at_ends(beliefs: Beliefs) -> Array:
    """Count, for each end of each pair, that node's pairs which have a stronger belief."""
    nodes = beliefs.ends.ravel()
    by_node_and_belief = np.lexsort((np.tile(-beliefs.log_odds, 2), nodes))
    counts = np.bincount(nodes)
    first_of_node = np.repeat(np.cumsum(counts) - counts, counts)
    ranks = np.empty(len(nodes), np.float32)
    ranks[by_node_and_belief] = np.arange(len(nodes)) - first_of_node
    return ranks.reshape(2, -1)
