"""Rows of the PageRank matrix of a sparse graph, exact to round-off.

Let W be the random walk's matrix and c the damping. The scores x of the source u solve

    x = (1 - c) e_u + c W^T x.

The eigenvalues of c W^T are real and lie between -c and c, so Chebyshev's iteration applies. It
needs only products with W, and its number of rounds is known in advance. For many sources of a
graph with many edges, one dense inverse is quicker.

References
----------
Golub and Varga (1961), "Chebyshev semi-iterative methods, successive overrelaxation iterative
methods, and second order Richardson iterative methods", Numerische Mathematik 3.
"""

import functools
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from erlib._utils import memory
from erlib._utils.cores import available_cores, map_in_threads
from erlib._utils.linalg import Array, spd_inverse
from erlib.similarities.all_pairs import similarities

# Up to this many nodes, all rows come from one dense factorisation.
_MAX_DENSE_NODES = 1000
# Beyond that, the quicker way is taken, by these times from one processor. A round of the iteration
# goes over each edge twice, and over each node a few times.
_SECONDS_PER_ITERATED_ENTRY = 5e-10
_PASSES_OVER_NODES = 4
_SECONDS_PER_CUBED_NODE = 2.5e-11
_MAX_INVERSE_BYTES = 1e9
# The sources are solved in blocks of about this size, so that a block stays in the cache.
_BLOCK_BYTES = 2**21
# Each node's scores in a block fill at least one line of the cache.
_CACHE_LINE_BYTES = 64
# So many blocks are solved ahead for each core. More would pile up behind a slow reader.
_BLOCKS_PER_CORE = 8
_DEFAULT_PRECISION = 1e-14
# Single precision is used when the error may be this large.
_FLOAT32_PRECISION = 1e-7


def exact_rows(
    adjacency: sparse.csr_array,
    sources: Array,
    alpha: float | None,
    precision: float = _DEFAULT_PRECISION,
) -> Iterator[Array]:
    """Yield each source's scores in turn. A row takes time in proportion to the edges.

    `precision` is the error that the iteration aims for. `damping_of` explains `alpha`.
    """
    n = adjacency.shape[0]
    if n <= _MAX_DENSE_NODES:
        yield from similarities(adjacency.toarray(), "pagerank", alpha)[sources]
        return

    c = damping_of(alpha)
    rounds = _count_rounds(c, precision)
    if _inverse_seconds(n) < _iteration_seconds(adjacency, len(sources), rounds):
        yield from _rows_by_inverse(adjacency, sources, c)
        return

    dtype = np.dtype(np.float32 if precision >= _FLOAT32_PRECISION else float)
    damped_walk = sparse.csr_array(c * walk_matrix(adjacency).T, dtype=dtype)
    solve_block = functools.partial(_chebyshev_iteration, damped_walk, c, rounds)

    block_size = max(_CACHE_LINE_BYTES, _BLOCK_BYTES // n) // dtype.itemsize
    blocks = [sources[i : i + block_size] for i in range(0, len(sources), block_size)]
    batch_size = _BLOCKS_PER_CORE * available_cores()
    for start in range(0, len(blocks), batch_size):
        batch = blocks[start : start + batch_size]
        for rows in list(map_in_threads(solve_block, batch)):
            yield from rows


def exact_seconds(adjacency: sparse.csr_array, source_count: int, alpha: float | None) -> float:
    """Estimate how long `exact_rows` takes on one core. Only ratios of such estimates are used."""
    rounds = _count_rounds(damping_of(alpha), _DEFAULT_PRECISION)
    by_iteration = _iteration_seconds(adjacency, source_count, rounds)
    return min(by_iteration, _inverse_seconds(adjacency.shape[0]))


def damping_of(alpha: float | None) -> float:
    """Return the plain walk's damping that gives the same scores as the lazy walk's `alpha`.

    The lazy walk returns to its source with the probability `alpha`. Otherwise it stays in place
    or steps to a neighbour, with equal chances. The plain walk steps with the probability c, the
    damping, and otherwise returns to its source.
    """
    assert alpha is not None
    return (1 - alpha) / (1 + alpha)


def walk_matrix(adjacency: sparse.csr_array) -> sparse.csr_array:
    """Return the probability of each step. A walk from a node with no edge stays there."""
    adjacency = _with_loops_at_isolated_nodes(adjacency)
    return sparse.csr_array(sparse.diags_array(1 / adjacency.sum(axis=1)) @ adjacency)


def _count_rounds(c: float, precision: float) -> int:
    """The error of the iteration falls like 2 * convergence_rate**rounds."""
    convergence_rate = c / (1 + np.sqrt(1 - c**2))
    return int(np.log(precision / 2) / np.log(convergence_rate)) + 1


def _iteration_seconds(adjacency: sparse.csr_array, source_count: int, rounds: int) -> float:
    entries = adjacency.nnz + _PASSES_OVER_NODES * adjacency.shape[0]
    return _SECONDS_PER_ITERATED_ENTRY * entries * rounds * source_count


def _inverse_seconds(n: int) -> float:
    """Return infinity if the inverse would take too much of the memory."""
    if 8 * n**2 > min(_MAX_INVERSE_BYTES, memory.limit() / 2):
        return np.inf
    return _SECONDS_PER_CUBED_NODE * n**3


def _rows_by_inverse(adjacency: sparse.csr_array, sources: Array, c: float) -> Iterator[Array]:
    """Yield the rows of (1 - c) (D - c A)^-1 D, for the weights A and the degrees D."""
    adjacency = _with_loops_at_isolated_nodes(adjacency)
    degrees = adjacency.sum(axis=1)
    with threadpool_limits(1):  # so that the number of cores changes no digit
        inverse = spd_inverse((sparse.diags_array(degrees) - c * adjacency).toarray())
    for source in sources:
        yield (1 - c) * inverse[source] * degrees


def _with_loops_at_isolated_nodes(adjacency: sparse.csr_array) -> sparse.csr_array:
    is_isolated = np.diff(adjacency.indptr) == 0
    return adjacency + sparse.diags_array(is_isolated.astype(float))


def _chebyshev_iteration(
    damped_walk: sparse.csr_array, c: float, rounds: int, sources: Array
) -> Array:
    """Return a row of scores for each source. `damped_walk` is the matrix c W^T."""
    own_entries = (sources, np.arange(len(sources)))
    shape = (damped_walk.shape[0], len(sources))  # an iterate has a column for each source
    previous = np.zeros(shape, damped_walk.dtype)
    current = np.zeros(shape, damped_walk.dtype)
    current[own_entries] = 1 - c

    # Starting from 2, the recurrence gives Chebyshev's first factor, 1 / (1 - c^2 / 2).
    relaxation = 2.0
    for _ in range(rounds):
        relaxation = 1 / (1 - relaxation * c**2 / 4)
        # The next iterate is previous + relaxation * (plain step from current - previous).
        # It is built in place, and overwrites the previous one.
        update = damped_walk @ current
        update[own_entries] += 1 - c
        update -= previous
        update *= relaxation
        previous += update
        previous, current = current, previous  # swap the two buffers

    return np.maximum(current.T, 0, order="C", dtype=float)
