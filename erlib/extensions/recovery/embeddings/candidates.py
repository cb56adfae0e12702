"""Choose the pairs that may be edges, since a large graph has too many pairs to describe them all.

Most edges join near vectors. But a hub lies between its many neighbours, and is not among the
nearest of any. So once the degrees have been estimated, each node is also paired with nodes that
are both fairly near and of a high degree.
"""

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.embeddings.cosines import best_partners, nearest
from erlib.extensions.recovery.embeddings.geometry import Geometry
from erlib.extensions.recovery.embeddings.settings import OFFSETS, SETTINGS
from erlib.extensions.sampling.indexing import unordered_pair_keys


def near_pairs(geometry: Geometry) -> Array:
    """Return the keys that pair each node with its nearest."""
    partners, _ = nearest(geometry.views[0], SETTINGS.nearest.per_node(geometry.node_count))
    return _keys_of(partners)


def pairs_with_hubs(geometry: Geometry, degrees: Array) -> Array:
    """Return the keys that pair each node with those of the highest degree times exp(z).

    Here z is the cosine, in standard deviations of all cosines of that node.
    """
    view = geometry.views[0]
    log_degrees = np.log(degrees + OFFSETS.hub_degree).astype(np.float32)

    def scores_of(rows: Array) -> Array:
        cosines = view[rows] @ view.T
        spreads = cosines.std(axis=1, keepdims=True) + OFFSETS.cosine_spread
        return cosines / spreads + log_degrees

    n = geometry.node_count
    hubs_per_node = int(SETTINGS.hub_share * SETTINGS.nearest.per_node(n))
    partners, _ = best_partners(scores_of, n, hubs_per_node)
    return _keys_of(partners)


def _keys_of(partners: Array) -> Array:
    n = len(partners)
    return unordered_pair_keys(np.arange(n)[:, None], partners, n).ravel()
