"""What the vectors say before anything is believed about the graph.

A few principal axes hold most of an embedding's variance, and they tell the communities. The single
edges show in the weak axes. So distances are taken in three *views*, which weigh the axes less and
less unequally. How a vector's length is spread over the axes hints at its node's degree.

Nothing here changes if the vectors are rotated or scaled together.
"""

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.embeddings.cosines import nearest, pair_products, unit_rows
from erlib.extensions.recovery.embeddings.settings import OFFSETS, SETTINGS


class Geometry:
    """The centred vectors, in the forms that the features need.

    Attributes
    ----------
    views : list of ndarray
        The vectors of unit length in each view. The first view leaves the axes as they are.
    whitened : ndarray
        The vectors with about the variance 1 along each axis that is above the median.
    crowding, shapes : ndarray with a row for each node
        How near its nearest nodes are, and how long its vector is in several senses.
    summary : list of float
        Some figures for the embedding as a whole, which hint at how it was made.
    """

    def __init__(self, vectors: Array) -> None:
        vectors = vectors.astype(float)
        vectors /= np.sqrt(vectors.var(axis=0).sum())
        mean = vectors.mean(axis=0)
        centred = vectors - mean

        modes, singular_values, _ = np.linalg.svd(centred, full_matrices=False)
        rank = np.count_nonzero(singular_values > SETTINGS.rank_tolerance * singular_values[0])
        modes = modes[:, :rank]
        coordinates = modes * singular_values[:rank]
        variances = singular_values[:rank] ** 2 / np.mean(singular_values[:rank] ** 2)

        # The axes below the median are mostly noise, which must not be magnified without limit.
        floored = variances + np.median(variances)
        self.views = [unit_rows(coordinates * floored**-power) for power in SETTINGS.view_powers]
        whitened = coordinates * floored**-0.5
        self.whitened = (whitened / np.sqrt(np.mean(whitened**2))).astype(np.float32)

        self.crowding = np.hstack([_crowding(view) for view in self.views])
        log_lengths = np.column_stack([_log_lengths(x) for x in (centred, vectors, self.whitened)])
        along_mean = centred @ mean
        along_mean /= along_mean.std() + OFFSETS.length
        shapes = np.column_stack([log_lengths, along_mean, *_log_lengths_in_bands(modes)])
        self.shapes = shapes - shapes.mean(axis=0)

        self.summary = [
            np.log(rank),
            np.log(rank / len(vectors) + OFFSETS.dimensions_per_node),
            np.log(np.median(variances)),
            np.log(np.linalg.norm(mean) + OFFSETS.mean_length),
            *log_lengths[:, :2].std(axis=0),  # of the centred vectors, and of those given
            *self.crowding[:, [0, -1]].mean(axis=0),  # in the first view, and in the last
        ]

    @property
    def node_count(self) -> int:
        return len(self.whitened)

    def distances(self, u: Array, v: Array) -> list[Array]:
        """Return these pairs' distances in each view."""
        return [distance(pair_products(view, view, u, v)) for view in self.views]


def distance(cosines: Array) -> Array:
    """Turn cosines into a distance that spreads out the nearest pairs."""
    return np.log(1 + SETTINGS.distance_floor - cosines)


def _crowding(view: Array) -> Array:
    _, cosines = nearest(view, max(SETTINGS.crowd_sizes))
    distances = distance(cosines)
    return np.column_stack([distances[:, :size].mean(axis=1) for size in SETTINGS.crowd_sizes])


def _log_lengths(vectors: Array) -> Array:
    return np.log(np.linalg.norm(vectors, axis=1) + OFFSETS.length)


def _log_lengths_in_bands(modes: Array) -> list[Array]:
    """Return how much of each vector lies in each band of axes, from the strong to the weak."""
    n, rank = modes.shape
    limits = [int(share * rank) + 1 for share in SETTINGS.band_limits]
    bands = np.split(modes, limits, axis=1)
    return [np.log(n * (band**2).sum(axis=1) + OFFSETS.length_in_band) for band in bands]
