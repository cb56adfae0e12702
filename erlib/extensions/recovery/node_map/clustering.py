"""Test whether resistances show clusters beyond degrees and noise, and find them roughly.

The test is erlib's own.

References
----------
A. Y. Ng, M. I. Jordan and Y. Weiss, "On spectral clustering: analysis and an algorithm", NIPS 2001
(k-means on places that are scaled to length 1).
"""

import numpy as np

from erlib._utils.linalg import Array, matrix_product
from erlib.extensions.recovery.node_map.embedding import Embedding, embed_degrees, symmetric_matrix
from erlib.measurements import Measurements


def cluster_evidence(measurements: Measurements) -> float:
    """The evidence for clusters, in standard deviations. Noise alone gives about 0.

    Take the degrees out of the values, and let E_uv be how much too low a value then is. It is
    positive within a cluster, and negative between two. In a triangle of measured pairs, all three
    E are positive if the nodes share a cluster, and just one is if only two of them do. Either way
    the product of the three E is positive, while under noise its sign is random. The evidence is
    the sum of those products, trace(E^3) / 6, over its standard deviation under noise.
    """
    errors = embed_degrees(measurements).errors(measurements)
    if measurements.sd is not None:
        errors = errors / measurements.sd

    norm = np.linalg.norm(errors)
    if norm != 0:
        errors = errors / norm

    too_low = symmetric_matrix(measurements, -errors).astype(np.float32).toarray()
    trace = (matrix_product(too_low, too_low) * too_low).sum(dtype=float)

    # Under noise, m values at random pairs form about (2m/n)^3 / 6 triangles. The errors have norm
    # 1, so each product has the variance 1/m^3. The trace counts each triangle 6 times, which gives
    # it the variance 6 (2/n)^3.
    n = len(measurements.nodes)
    return float(trace * (n / 2) ** 1.5 / 6**0.5)


def rough_clusters(embedding: Embedding, count: int, seed: int) -> Array:
    """For each node the number of its cluster, of which there are at most `count`, by k-means.

    The nodes are grouped by their direction from the map's centre. By their places, a few remote
    nodes would take most of the clusters for themselves.
    """
    offsets = embedding.places - np.median(embedding.places, axis=0)
    lengths = np.linalg.norm(offsets, axis=1, keepdims=True)
    directions = offsets / np.where(lengths > 0, lengths, 1)

    first_centres = np.random.default_rng(seed).permutation(directions)[:count]
    from scipy.cluster.vq import kmeans, vq  # It is slow to import.

    centres, _ = kmeans(directions, first_centres)
    nearest_centre, _ = vq(directions, centres)
    _, labels = np.unique(nearest_centre, return_inverse=True)  # leaves no number unused
    return labels
