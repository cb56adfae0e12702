"""A node embedding as its owner publishes it, and the public function `embed` that makes one."""

import dataclasses
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from erlib._utils.errors import InputError, check_choice, check_count, check_number
from erlib._utils.graphs import GraphLike, Nodes, to_sparse_adjacency
from erlib._utils.linalg import Array
from erlib.extensions.sampling.embedders import EMBEDDERS
from erlib.measurements import MAGNITUDE_LIMIT

EMBEDDING = "embedding"  # the name of this kind of release, and of the method that attacks it

_FEWEST_NODES = 3
_FEWEST_DIMENSIONS = 2  # In one dimension, every cosine is 1 or -1.


@dataclasses.dataclass(frozen=True, init=False, eq=False, repr=False)
class Embedding:
    """A vector for each node, such as node2vec makes, and nothing else of the graph.

    `erlib.learn` and `erlib.audit` take it in place of measurements. Keep the rows in the order in
    which they are published, since that order can give the degrees away. It cannot be changed, and
    each parameter is kept as an attribute of the same name.

    Parameters
    ----------
    nodes : sequence of hashable
        The distinct labels of the rows. They are kept as a tuple.
    vectors : array_like of shape (n, dimensions)
        A row for each node.

    Raises
    ------
    InputError
        If the shapes disagree, a label is repeated, a number is not finite, all vectors are the
        same, or there are fewer than three nodes or two dimensions.

    See Also
    --------
    erlib.read_embedding : Read an embedding from a file.
    erlib.embed : Embed a known graph.

    Examples
    --------
    >>> import erlib
    >>> erlib.Embedding("abc", [[1, 0], [1, 1], [0, 1]])
    Embedding(3 vectors of 2 dimensions)
    """

    nodes: Nodes
    vectors: Array

    def __init__(self, nodes: Sequence[Hashable], vectors: ArrayLike) -> None:
        nodes = tuple(nodes)
        if len(set(nodes)) < len(nodes):
            raise InputError("the node labels are not distinct")
        # A frozen dataclass refuses assignments, so the fields go straight into its dictionary.
        vars(self).update(nodes=nodes, vectors=_checked_vectors(vectors, nodes))

    def __repr__(self) -> str:
        return f"Embedding({describe_vectors(self)})"


def describe_vectors(embedding: Embedding) -> str:
    """Say in a few words what an embedding holds."""
    n, dimensions = embedding.vectors.shape
    return f"{n:,} vectors of {dimensions:,} dimensions"


def _checked_vectors(vectors: ArrayLike, nodes: Nodes) -> Array:
    """Return a copy in floats that cannot be changed, or raise an InputError."""
    try:
        array = np.asarray(vectors)
    except ValueError:
        raise InputError("the vectors have different lengths") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"the vectors must hold real numbers, and not the type {array.dtype}")
    if array.ndim != 2 or len(array) != len(nodes):
        raise InputError(
            f"the vectors must have a row for each of {len(nodes):,} nodes,"
            f" and have the shape {array.shape}"
        )
    if len(array) < _FEWEST_NODES or array.shape[1] < _FEWEST_DIMENSIONS:
        raise InputError(
            f"an embedding needs at least {_FEWEST_NODES} nodes and {_FEWEST_DIMENSIONS}"
            f" dimensions, and this has {len(array):,} and {array.shape[1]:,}"
        )

    array = np.ma.array(vectors, dtype=float, copy=True).filled(np.nan)
    is_usable = (np.abs(array) < MAGNITUDE_LIMIT).all(axis=1)
    if not is_usable.all():
        node = nodes[is_usable.argmin()]
        raise InputError(f"the vector of {node!r} has a gap, or a number that is infinite or huge")
    if (array == array[0]).all():
        raise InputError("all nodes have the same vector")
    array.flags.writeable = False
    return array


def embed(
    graph: GraphLike,
    embedder: str = "node2vec",
    *,
    dimensions: int = 128,
    noise: float = 0.0,
    shuffle: bool = False,
    seed: int = 0,
) -> Embedding:
    """Embed the nodes of a known graph, as its owner might before publishing the vectors.

    Use it for experiments, as `erlib.sample` is used for scores.

    Parameters
    ----------
    graph : networkx.Graph, ndarray or sparse matrix
        An undirected graph, or its adjacency matrix. A walk takes each edge in proportion to its
        weight.
    embedder : {"node2vec", "netmf", "spectral"}, default "node2vec"
        How the vectors are made:

        - "node2vec" is gensim's skip-gram on ten unbiased walks of 80 nodes from each node, with a
          window of 10 and one epoch. It needs the ``node2vec`` extra. Its rows are in gensim's
          order, with the most visited node first.
        - "netmf" factorises the matrix that DeepWalk approaches, with a window of 10.
        - "spectral" takes the slowest modes of the random walk, which are the Laplacian eigenmaps.

    dimensions : int, default 128
        The length of each vector. "netmf" gives at most as many as there are nodes, and "spectral"
        one fewer.
    noise : float, default 0.0
        The standard deviation of normal noise that is added to each number, as a share of the
        numbers' root mean square about the mean vector.
    shuffle : bool, default False
        Whether to put the rows in a random order. The vectors stay the same.
    seed : int, default 0
        The seed of the walks, the training, the noise and the order.

    Returns
    -------
    Embedding
        A vector for each of the graph's nodes.

    Raises
    ------
    InputError
        If the graph or an argument is invalid.
    ImportError
        If the embedder is "node2vec" and gensim is not installed.

    See Also
    --------
    erlib.learn : Recover a graph from the result.
    erlib.audit : Embed, attack and report in one call.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> erlib.embed(nx.karate_club_graph(), "spectral", dimensions=16)
    Embedding(34 vectors of 16 dimensions)
    """
    check_choice("embedder", embedder, EMBEDDERS)
    check_count("dimensions", dimensions, _FEWEST_DIMENSIONS)
    check_number("noise", noise)
    check_count("seed", seed, 0)
    nodes, adjacency = to_sparse_adjacency(graph)
    if not adjacency.nnz:
        raise InputError("the graph has no edges")

    rng = np.random.default_rng(seed)
    positions, vectors = EMBEDDERS[embedder](adjacency, dimensions, rng)
    if shuffle:
        order = rng.permutation(len(nodes))
        positions = positions[order]
        vectors = vectors[order]
    return Embedding([nodes[position] for position in positions], add_noise(vectors, noise, seed))


def add_noise(vectors: Array, noise: float, seed: int) -> Array:
    """Add the noise that `embed` describes. It is independent of the embedder's random draws."""
    vectors = vectors.astype(float)
    (rng,) = np.random.default_rng(seed).spawn(1)
    spread = np.sqrt(vectors.var(axis=0).mean())
    return vectors + noise * spread * rng.standard_normal(vectors.shape)
