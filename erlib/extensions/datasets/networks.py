"""The networks that `erlib.datasets` offers. That module says where each comes from."""

import networkx as nx
import numpy as np

from erlib._utils.errors import check_choice
from erlib.extensions.datasets import downloads

_GRID_SIDE = 8

# The recipe of the k-nearest-neighbour graph.
_POINTS_PER_CLUSTER = 40
_CLUSTER_SD = 0.3  # in each of the three coordinates
_NEIGHBOURS = 7


def grid_graph() -> nx.Graph:
    """Return the 8 x 8 grid, with each node's row and column in its attribute "pos"."""
    grid = nx.grid_2d_graph(_GRID_SIDE, _GRID_SIDE)
    return nx.convert_node_labels_to_integers(grid, label_attribute="pos")


def knn_graph(seed: int = 0, offset: float = 0.6) -> nx.Graph:
    """Return a graph of 80 points in two Gaussian clusters, each joined to its 7 nearest.

    The clusters' centres lie on the x and the y axis, at `offset` from the origin. A node has the
    attributes "pos", its x and y, and "cluster". The paper's own draw is lost, so this is another.
    """
    centres = np.repeat([[offset, 0, 0], [0, offset, 0]], _POINTS_PER_CLUSTER, axis=0)
    points = centres + np.random.default_rng(seed).normal(0, _CLUSTER_SD, centres.shape)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    # Each point is nearest to itself, so the first column is skipped.
    nearest = distances.argsort(axis=1)[:, 1 : _NEIGHBOURS + 1]

    graph = nx.Graph()
    for node, (x, y, _) in enumerate(points):
        graph.add_node(node, pos=(float(x), float(y)), cluster=node // _POINTS_PER_CLUSTER)
    for node, neighbours in enumerate(nearest):
        graph.add_edges_from((node, int(neighbour)) for neighbour in neighbours)
    return graph


# The networks that need no file, each with the function that makes it.
_BUNDLED = {
    "grid": grid_graph,
    "knn": knn_graph,
    "karate": nx.karate_club_graph,
    "les_miserables": nx.les_miserables_graph,
}

NAMES = (*_BUNDLED, *downloads.NETWORKS)
"""The names of the networks that `load` takes."""


def load(name: str, *, download: bool = True) -> nx.Graph:
    """Load one of the example networks by its name.

    Use these networks to try a method, or to repeat the paper's experiments.

    A network that needs a file is looked for in the folder that the environment variable
    ``ERLIB_DATA`` names, and then in the user's cache. If it is in neither, it is downloaded into
    the cache.

    Parameters
    ----------
    name : str
        One of `erlib.datasets.NAMES`. The first four below need no file.

        - "grid" is the 8 x 8 grid.
        - "knn" joins each of 80 points in two clusters to its 7 nearest.
        - "karate" is Zachary's karate club, with weights.
        - "les_miserables" links the characters of that novel, with weights.
        - "fb_small_a" to "fb_small_d", "fb_medium_a", "fb_medium_b", "fb_large_a" and "fb_large_b"
          are Facebook ego networks, and "fb_combined" is the whole Facebook graph.
        - "jazz", "celegans_metabolic", "polblogs", "power", "PGPgiantcompo" and "astro-ph" are
          networks of musicians, metabolites, blogs, power lines, signed keys and coauthors.

    download : bool, default True
        Whether a missing file may be downloaded. Setting the environment variable ``ERLIB_OFFLINE``
        forbids that too.

    Returns
    -------
    networkx.Graph
        The network, which is connected. Only "karate" and "les_miserables" are weighted.

    Raises
    ------
    DataUnavailableError
        If the file is in neither place and is not downloaded. The message says how to supply it.
    InputError
        If the name is unknown, or the file does not match its digest.

    See Also
    --------
    erlib.sample : Measure the network.
    erlib.read_graph : Read a network of your own.

    Examples
    --------
    >>> import erlib
    >>> erlib.datasets.load("grid").number_of_edges()
    112
    """
    check_choice("dataset", name, NAMES)
    if name in _BUNDLED:
        make_graph = _BUNDLED[name]
        return make_graph()
    return downloads.load(name, download)
