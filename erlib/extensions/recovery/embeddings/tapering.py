"""Put stand-ins for the eigenvalues into a spectral embedding that has very many dimensions.

All n eigenvectors together put the nodes at equal distances, so the more of them an embedding
holds, the less its cosines say. With each weighted by its eigenvalue they would give the walk's
steps back. The eigenvalues are not published, but the columns stand in their order, so weights that
fall in a straight line come near them.
"""

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.embeddings.cosines import unit_rows
from erlib.extensions.recovery.embeddings.settings import SETTINGS


def needs_tapering(vectors: Array) -> bool:
    """Tell whether there are many dimensions for the nodes, and all about equally strong."""
    n, dimensions = vectors.shape
    if not SETTINGS.tapering_dimensions_per_node * n < dimensions <= n:
        return False
    variances = np.linalg.svd(unit_rows(vectors), compute_uv=False) ** 2
    return bool(np.median(variances) > SETTINGS.tapering_flatness * variances.mean())


def taper(vectors: Array) -> Array:
    """Weigh the columns less and less, from the first or from the last.

    Programs differ in which end has the slowest mode. Under the right choice the edges are a few
    large positive cosines, and under the wrong one they are negative.
    """
    dimensions = vectors.shape[1]
    weights = np.sqrt(1 - np.arange(dimensions) / dimensions)
    return max(vectors * weights, vectors * weights[::-1], key=_sum_of_cubed_cosines)


def _sum_of_cubed_cosines(vectors: Array) -> float:
    directions = unit_rows(vectors)
    return float(np.sum((directions @ directions.T) ** 3))
