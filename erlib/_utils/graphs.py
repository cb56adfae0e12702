"""Convert between a user's graph and erlib's forms: node labels, matrices and lists of pairs.

A graph is checked once, on its way in. From then on a node is its position in the tuple of labels,
and a weight is a conductance.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from erlib._utils import memory
from erlib._utils.errors import InputError
from erlib._utils.linalg import Array, mirror_upper_triangle

Nodes = tuple[Hashable, ...]
GraphLike = Any  # a networkx graph, or an adjacency matrix as a NumPy or SciPy sparse array

_BYTES_PER_NODE = 100  # the memory that a sparse graph is taken to need, even with no edges
_BYTES_PER_DENSE_ENTRY = 48  # work on all pairs holds several n x n arrays at once
_SYMMETRY_TOLERANCE = 1e-9  # the relative difference allowed between A[u, v] and A[v, u]


def to_sparse_adjacency(graph: GraphLike) -> tuple[Nodes, sparse.csr_array]:
    """Check a graph, and return its node labels and its sparse adjacency matrix.

    Parallel edges add, self-loops are dropped, and only the positive weights are stored.
    """
    if isinstance(graph, nx.Graph):
        nodes, with_loops = _from_networkx(graph)
    else:
        nodes, with_loops = _from_matrix(graph)
    if not nodes:
        raise InputError("the graph has no nodes")

    adjacency = sparse.csr_array(with_loops - sparse.diags_array(with_loops.diagonal()))
    adjacency.sum_duplicates()
    return nodes, adjacency


def to_dense_adjacency(graph: GraphLike) -> tuple[Nodes, Array]:
    """Do as `to_sparse_adjacency` does, but return a dense matrix."""
    nodes, adjacency = to_sparse_adjacency(graph)
    return nodes, densify(adjacency)


def densify(adjacency: sparse.csr_array) -> Array:
    """Return the dense matrix, or raise InputError if work on all pairs would not fit in memory."""
    n = adjacency.shape[0]
    memory.require(
        _BYTES_PER_DENSE_ENTRY * n**2,
        f"work on all pairs of a graph of {n:,} nodes",
        memory.TRY_LISTS,
    )
    return adjacency.toarray()


def check_weight(weight: Any, edge: str) -> float:
    """Return the weight as a float if it is a valid conductance. `edge` names it in the error."""
    try:
        value = float(weight)
    except (TypeError, ValueError):
        raise InputError(f"{edge} has the weight {weight!r}, which is not a number") from None
    if not np.isfinite(value):
        raise InputError(f"{edge} has the non-finite weight {value}")
    if value < 0:
        raise InputError(f"{edge} has the negative weight {value:g}; weights are conductances")
    return value


def _from_networkx(graph: nx.Graph) -> tuple[Nodes, sparse.csr_array]:
    """Return the labels and the symmetric adjacency matrix of a networkx graph."""
    if graph.is_directed():
        raise InputError("the graph is directed; erlib works on undirected graphs")

    position = {node: i for i, node in enumerate(graph)}
    rows = []
    columns = []
    weights = []
    for u, v, weight in graph.edges(data="weight", default=1.0):
        rows.append(position[u])
        columns.append(position[v])
        weights.append(check_weight(weight, f"edge ({u!r}, {v!r})"))

    n = len(position)
    one_way = sparse.csr_array(
        (weights, (np.array(rows, int), np.array(columns, int))), shape=(n, n), dtype=float
    )
    return tuple(position), one_way + one_way.T


def _from_matrix(matrix: Any) -> tuple[Nodes, sparse.csr_array]:
    """Return the labels 0 to n - 1 and the checked, exactly symmetric form of a matrix."""
    try:
        if not sparse.issparse(matrix):
            matrix = np.asarray(matrix)
        matrix = matrix.astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(
            "a graph must be a networkx graph or an adjacency matrix of real numbers"
        ) from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"an adjacency matrix must be square, and this one has shape {matrix.shape}"
        )

    n = matrix.shape[0]
    memory.require(_BYTES_PER_NODE * n, f"a graph of {n:,} nodes")
    adjacency = sparse.csr_array(matrix)
    _check_entries(adjacency)
    _check_symmetric(adjacency)
    return tuple(range(n)), (adjacency + adjacency.T) / 2


def _check_entries(adjacency: sparse.csr_array) -> None:
    """Raise InputError about the first entry that is negative or not finite."""
    entries = adjacency.tocoo()
    invalid = np.flatnonzero(~np.isfinite(entries.data) | (entries.data < 0))
    if invalid.size:
        first = invalid[0]
        check_weight(entries.data[first], f"edge ({entries.row[first]}, {entries.col[first]})")


def _check_symmetric(adjacency: sparse.csr_array) -> None:
    """Raise InputError about the first entry that differs from its mirror image."""
    differs = abs(adjacency - adjacency.T) > _SYMMETRY_TOLERANCE * adjacency.T
    rows, columns = differs.nonzero()
    if rows.size:
        raise InputError(
            f"the adjacency matrix is not symmetric at ({rows[0]}, {columns[0]}),"
            " so the graph is directed"
        )


def edge_arrays(adjacency: Array | sparse.csr_array) -> tuple[Array, Array, Array]:
    """Return three arrays: each edge's ends u < v and its weight, in the order of the rows."""
    upper = sparse.triu(sparse.csr_array(adjacency), 1, format="csr").tocoo()
    is_edge = upper.data != 0
    rows = upper.row[is_edge].astype(np.int64)
    columns = upper.col[is_edge].astype(np.int64)
    return rows, columns, upper.data[is_edge]


def count_edges(adjacency: Array) -> int:
    """Return how many pairs have a weight in a dense adjacency matrix, which holds each twice."""
    return int(np.count_nonzero(adjacency)) // 2


def to_networkx(nodes: Sequence[Hashable], adjacency: Array | sparse.csr_array) -> nx.Graph:
    """Return the networkx graph that has an edge for each non-zero weight."""
    rows, columns, weights = edge_arrays(adjacency)
    edges = zip(rows.tolist(), columns.tolist(), weights.tolist(), strict=True)

    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_weighted_edges_from((nodes[u], nodes[v], weight) for u, v, weight in edges)
    return graph


def connected_parts(links: Any) -> list[Array]:
    """Return the sorted nodes of each connected component of a matrix's non-zero entries.

    The matrix may be dense or sparse, and the direction of an entry is ignored.
    """
    _, labels = connected_components(sparse.csr_array(links != 0), directed=False)
    nodes_by_part = np.argsort(labels, kind="stable")
    part_starts = np.flatnonzero(np.diff(labels[nodes_by_part])) + 1
    return np.split(nodes_by_part, part_starts)


def part_labels(parts: list[Array]) -> Array:
    """Return for each node the number of the part that holds it."""
    node_count = sum(len(members) for members in parts)
    labels = np.empty(node_count, dtype=int)
    for number, members in enumerate(parts):
        labels[members] = number
    return labels


class Pairs:
    """A fixed list of node pairs, which moves values between vectors and n x n matrices.

    The solvers keep weights and measured values as vectors with an entry per pair, while the
    linear algebra needs matrices. Pair i is (rows[i], columns[i]), and flat[i] is its position in
    a flattened matrix.

    >>> pairs = Pairs.of(3)
    >>> pairs.adjacency(np.array([1, 2, 3])).tolist()
    [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    """

    def __init__(self, n: int, rows: Array, columns: Array) -> None:
        self.n = n
        self.rows = rows
        self.columns = columns
        self.flat = rows * n + columns

    @classmethod
    def of(cls, n: int, allowed: Array | None = None) -> "Pairs":
        """Return all pairs u < v of n nodes, or those of them that a Boolean matrix allows."""
        if allowed is None:
            rows, columns = np.triu_indices(n, 1)
        else:
            rows, columns = np.nonzero(np.triu(allowed, 1))
        return cls(n, rows, columns)

    def __len__(self) -> int:
        return len(self.flat)

    def subset(self, which: Array) -> "Pairs":
        """Return the pairs that a mask or an array of positions picks."""
        return Pairs(self.n, self.rows[which], self.columns[which])

    def take(self, matrix: Array) -> Array:
        """Return the matrix's entry at each pair."""
        return matrix.take(self.flat)

    def put(self, values: Array, dtype: Any = None) -> Array:
        """Return a matrix with the values at the pairs and zeros elsewhere. It is not mirrored."""
        if dtype is None:
            dtype = values.dtype
        matrix = np.zeros(self.n**2, dtype)
        matrix[self.flat] = values
        return matrix.reshape(self.n, self.n)

    def adjacency(self, weights: Array) -> Array:
        """Return the symmetric matrix with these weights. Each pair must have u < v."""
        return mirror_upper_triangle(self.put(weights))

    def node_sums(self, values: Array) -> Array:
        """Return for each node the sum of its pairs' values. For weights, that is its degree."""
        return np.bincount(self.rows, values, self.n) + np.bincount(self.columns, values, self.n)


def node_columns(
    pairs: Pairs, first: Array, second: Array, *, separate_roles: bool = False
) -> sparse.csr_array:
    """Build a sparse matrix with a row for each pair and k columns for each node.

    `first` and `second` have the shape (len(pairs), k). The row of pair i = (u, v) holds first[i]
    in the columns of u and second[i] in those of v. With `separate_roles`, a node has one set of k
    columns as a first node and another as a second node, so the matrix is twice as wide.

    With 1 and -1 this is the incidence matrix:

    >>> ones = np.ones((3, 1), dtype=int)
    >>> node_columns(Pairs.of(3), ones, -ones).toarray().tolist()
    [[1, -1, 0], [1, 0, -1], [0, 1, -1]]
    """
    k = first.shape[1]
    second_offset = pairs.n if separate_roles else 0
    width = (pairs.n + second_offset) * k

    # Each row has 2 k entries, in one block of k columns for each of the pair's nodes. SciPy's CSR
    # format takes all entries row by row, the column of each, and where each row starts among them.
    block_starts = np.column_stack([pairs.rows, pairs.columns + second_offset]).astype(np.int32)
    block_starts *= k
    indices = (block_starts[:, :, None] + np.arange(k, dtype=np.int32)).ravel()
    row_starts = np.arange(len(pairs) + 1, dtype=np.int32) * 2 * k
    entries = np.hstack([first, second]).ravel()
    return sparse.csr_array((entries, indices, row_starts), shape=(len(pairs), width))
