"""Each source's highest PageRank scores by local pushes, in a time that does not grow with n.

Let c be the damping, d the degrees, and p(u, v) the score that the source u gives to v.

1. The source starts with a *residual* of 1, which is score that has not been placed yet.
2. In each round, every node whose residual is over its limit is *pushed*: it keeps 1 - c of the
   residual as score, and passes the rest to its neighbours.
3. When no node is over its limit, 1 - c of each last residual stays in place. The rest is spread
   as a long walk would spread it, in proportion to the degrees in the source's component.

A node's limit is the tolerance times its degree over the mean degree. By the symmetry
d_v p(v, t) = d_t p(t, v), what the last residuals would still bring to a node is at most its
limit, which therefore bounds the error of its score.

A *kernel* is a function that does these pushes. There is one here, in NumPy, and a faster one in
`push_compiled.py`. Both return scores and nodes packed into *sort keys* (see `push_graph.py`).

References
----------
Andersen, Chung and Lang (2006), "Local graph partitioning using PageRank vectors", FOCS.
"""

import importlib.util
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from erlib._utils.cores import map_in_threads
from erlib._utils.linalg import Array
from erlib.extensions.sampling.indexing import concatenate_ranges
from erlib.extensions.sampling.push_graph import PRIORITY_BITS, PushGraph
from erlib.extensions.sampling.walk import walk_matrix

# A thread takes this many sources at a time.
_SOURCES_PER_TASK = 2048
# Fewer sources than this do not repay the compiler's start.
_MIN_SOURCES_TO_COMPILE = 2000
# The NumPy kernel pushes a block of sources together, in buffers of n cells for each source.
_MAX_BUFFER_CELLS = 2**21
_MAX_SOURCES_PER_BLOCK = 64

# A kernel takes a graph, sources and a count, and returns each source's largest sort keys.
Kernel = Callable[[PushGraph, Array, int], Array]


def highest(
    adjacency: sparse.csr_array,
    sources: Array,
    damping: float,
    count: int,
    tolerance: float,
    rng: np.random.Generator,
    kernel: Kernel | None = None,
    exclude_neighbors: bool = False,
) -> tuple[Array, Array]:
    """Return up to `count` other nodes for each source, best first, and their scores.

    Both arrays have the shape (sources, count). A shorter list is filled with the node -1.
    """
    graph = _prepare_graph(adjacency, damping, tolerance, rng, exclude_neighbors)
    if kernel is None:
        kernel = _fastest_kernel(len(sources))

    tasks = [sources[i : i + _SOURCES_PER_TASK] for i in range(0, len(sources), _SOURCES_PER_TASK)]
    keys = np.concatenate(list(map_in_threads(lambda task: kernel(graph, task, count), tasks)))

    # Unpack each sort key: its lower bits tell the node, and its upper bits the score.
    node_with_priority = np.argsort(graph.priorities).astype(np.int32)
    targets = node_with_priority[keys & (2**PRIORITY_BITS - 1)]
    targets[keys == 0] = -1
    scores = (keys >> PRIORITY_BITS).astype(np.int32).view(np.float32)
    return targets, scores


def _prepare_graph(
    adjacency: sparse.csr_array,
    damping: float,
    tolerance: float,
    rng: np.random.Generator,
    exclude_neighbors: bool,
) -> PushGraph:
    """Compute the steps, limits and priorities that a kernel needs."""
    n = adjacency.shape[0]
    walk = walk_matrix(adjacency)
    step_counts = np.diff(walk.indptr)

    mean_degree = adjacency.sum() / n
    if mean_degree == 0:
        mean_degree = 1
    relative_degrees = adjacency.sum(axis=1) / mean_degree
    relative_degrees[relative_degrees == 0] = 1
    _, components = connected_components(adjacency, directed=False)

    return PushGraph(
        starts=walk.indptr.astype(np.int64),
        neighbours=walk.indices.astype(np.int32),
        step_probabilities=walk.data,
        limits=tolerance * relative_degrees,
        stationary=relative_degrees / np.bincount(components, relative_degrees)[components],
        priorities=rng.permutation(n),
        damping=damping,
        has_uniform_steps=np.array_equal(walk.data, np.repeat(1 / step_counts, step_counts)),
        exclude_neighbors=bool(exclude_neighbors),
    )


def _fastest_kernel(source_count: int) -> Kernel:
    """Choose the compiled kernel if numba is installed and there are enough sources."""
    if source_count < _MIN_SOURCES_TO_COMPILE or not importlib.util.find_spec("numba"):
        return push_with_numpy
    from erlib.extensions.sampling.push_compiled import push_compiled

    return push_compiled


def push_with_numpy(graph: PushGraph, sources: Array, count: int) -> Array:
    """Return a row for each source with its `count` largest sort keys, in falling order."""
    n = len(graph.limits)
    block_size = max(1, min(_MAX_BUFFER_CELLS // n, _MAX_SOURCES_PER_BLOCK))
    pusher = _BlockPusher(graph, block_size)

    keys = np.zeros((len(sources), count), np.int64)
    for start in range(0, len(sources), block_size):
        block = sources[start : start + block_size]
        for row, source_keys in enumerate(pusher.sort_keys(block), start):
            best = _largest(source_keys, count)
            keys[row, : len(best)] = best
    return keys


def _largest(keys: Array, count: int) -> Array:
    """Return up to `count` of the largest keys, in falling order."""
    if len(keys) > count:
        keys = np.partition(keys, -count)[-count:]
    return np.sort(keys)[::-1]


class _BlockPusher:
    """Pushes from a block of sources together, so that they share each array operation.

    The buffers have a *cell* for each source of the block and each node, at row * n + node. Only
    the cells that a block has reached are read or cleared, so its time does not depend on n.
    """

    def __init__(self, graph: PushGraph, block_size: int) -> None:
        self._graph = graph
        self._n = len(graph.limits)
        self._step_counts = np.diff(graph.starts)
        self._residual = np.zeros(block_size * self._n)
        self._pushed = np.zeros(block_size * self._n)  # the sum of the residuals pushed so far
        self._scratch = np.zeros(block_size * self._n, np.int32)

    def sort_keys(self, sources: Array) -> list[Array]:
        """Return, for each source, the sort keys of the nodes that it reaches. Its own is 0."""
        own_cells = np.arange(len(sources)) * self._n + sources
        cells = self._push_until_settled(own_cells)
        rows, nodes = np.divmod(cells, self._n)

        c = self._graph.damping
        residual = self._residual[cells]
        source_residual = np.bincount(rows, residual)[rows]
        scores = (1 - c) * (self._pushed[cells] + residual)
        scores += c * source_residual * self._graph.stationary[nodes]
        self._residual[cells] = 0
        self._pushed[cells] = 0

        score_bits = scores.astype(np.float32).view(np.int32).astype(np.int64)
        keys = (score_bits << PRIORITY_BITS) | self._graph.priorities[nodes]
        keys[np.searchsorted(cells, own_cells)] = 0
        if self._graph.exclude_neighbors:
            keys[np.isin(cells, self._cells_of_neighbours(sources))] = 0
        row_starts = np.searchsorted(rows, np.arange(1, len(sources)))
        return np.split(keys, row_starts)

    def _cells_of_neighbours(self, sources: Array) -> Array:
        step_counts = self._step_counts[sources]
        steps = concatenate_ranges(self._graph.starts[sources], step_counts)
        rows = np.repeat(np.arange(len(sources)), step_counts)
        return rows * self._n + self._graph.neighbours[steps]

    def _push_until_settled(self, own_cells: Array) -> Array:
        """Push until no residual is over its limit. Return the cells reached, in rising order."""
        graph = self._graph
        residual = self._residual
        residual[own_cells] = 1
        active = own_cells
        reached = [own_cells]

        while len(active):
            nodes = active % self._n
            amounts = residual[active]
            residual[active] = 0
            self._pushed[active] += amounts

            step_counts = self._step_counts[nodes]
            steps = concatenate_ranges(graph.starts[nodes], step_counts)
            neighbours = graph.neighbours[steps]
            row_starts = active - nodes  # row * n, for each active cell
            cells = np.repeat(row_starts, step_counts) + neighbours
            reached.append(cells[residual[cells] == 0])

            passed = np.repeat(graph.damping * amounts, step_counts)
            passed *= graph.step_probabilities[steps]
            np.add.at(residual, cells, passed)
            del passed

            is_over_limit = residual[cells] > graph.limits[neighbours]
            active = self._distinct(cells[is_over_limit])

        return np.sort(self._distinct(np.concatenate(reached)))

    def _distinct(self, cells: Array) -> Array:
        """Drop the repeats in linear time, where `np.unique` would sort."""
        positions = np.arange(len(cells), dtype=np.int32)
        self._scratch[cells] = positions  # of a repeated cell's positions, only one survives
        return cells[self._scratch[cells] == positions]
