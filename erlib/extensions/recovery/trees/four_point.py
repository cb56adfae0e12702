"""Test the four-point condition on all quadruples of nodes at once, in n^2 operations.

Distances d are a tree's if and only if, for any four nodes, the two largest of the three sums::

    d(r, u) + d(v, w),   d(r, v) + d(u, w),   d(r, w) + d(u, v)

are equal (Buneman, 1971). It is enough to check the quadruples that hold one fixed node r. Let::

    t(u, v) = d(u, v) - d(r, u) - d(r, v)

which is the Farris transform. The three sums differ from t(v, w), t(u, w) and t(u, v) by one and
the same amount, so the condition says that t is an ultrametric. An ultrametric is what
single-linkage clustering leaves unchanged.
"""

from erlib._utils.linalg import Array


def four_point_gap(distances: Array) -> float:
    """Return by how much a symmetric matrix breaks the condition, which is 0 for a tree's.

    >>> import numpy as np
    >>> cycle = np.array([[0.0, 1, 2, 1], [1, 0, 1, 2], [2, 1, 0, 1], [1, 2, 1, 0]])
    >>> four_point_gap(cycle)
    2.0
    """
    from scipy.cluster.hierarchy import cophenet, linkage  # It is slow to import.
    from scipy.spatial.distance import squareform

    to_root = distances[0, 1:]
    transformed = squareform(distances[1:, 1:] - to_root - to_root[:, None], checks=False)
    transformed -= transformed.min()  # SciPy takes no negative distance.
    ultrametric = cophenet(linkage(transformed, "single"))
    return float((transformed - ultrametric).max())
