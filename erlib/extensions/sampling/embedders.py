"""Three ways to give each node a vector, so that nodes near each other get similar ones.

All build on the random walk P = D^-1 A, where A is the adjacency matrix and D holds the degrees.
Each returns the nodes in the order in which its usual software writes them, and their vectors.

References
----------
Belkin and Niyogi (2003), "Laplacian eigenmaps for dimensionality reduction and data
representation", Neural Computation 15.
Perozzi, Al-Rfou and Skiena (2014), "DeepWalk: online learning of social representations", KDD.
Grover and Leskovec (2016), "node2vec: scalable feature learning for networks", KDD.
Qiu et al. (2018), "Network embedding as matrix factorization", WSDM.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh

from erlib._utils import memory
from erlib._utils.errors import import_optional
from erlib._utils.linalg import Array

# Up to this many nodes, a dense eigensolver is quicker than ARPACK.
_MAX_NODES_FOR_DENSE_SOLVER = 2000
# NetMF's matrix is made in blocks of about this many entries.
_BLOCK_ENTRIES = 2**22
# The peak memory, for each entry of that matrix above 0, and for each node of a walk.
_BYTES_PER_ENTRY = 40
_BYTES_PER_VISIT = 60


class Rows(NamedTuple):
    """An embedding as it is written: row i holds `vectors[i]`, which belongs to `nodes[i]`."""

    nodes: Array
    vectors: Array


def spectral(adjacency: sparse.csr_array, dimensions: int, rng: np.random.Generator) -> Rows:
    """Laplacian eigenmaps: the walk's slowest modes, without the first, which is constant."""
    inverse_roots = _degrees(adjacency) ** -0.5
    scaling = sparse.diags_array(inverse_roots)
    values, modes = _top_eigenpairs(scaling @ adjacency @ scaling, dimensions + 1, "LA", rng)
    slowest_first = np.argsort(-values)[1:]
    return Rows(np.arange(len(modes)), inverse_roots[:, None] * modes[:, slowest_first])


def netmf(
    adjacency: sparse.csr_array, dimensions: int, rng: np.random.Generator, window: int = 10
) -> Rows:
    """NetMF, which factorises the matrix that DeepWalk approaches with endless walks.

    With T for the window, that matrix is log max(1, (sum of the degrees / T) (P + ... + P^T) D^-1).
    The vectors are its first singular vectors, times the roots of their singular values.
    """
    n = adjacency.shape[0]
    degrees = _degrees(adjacency)
    walk = sparse.diags_array(1 / degrees) @ adjacency

    blocks = []
    for columns in np.array_split(np.arange(n), 1 + n * n // _BLOCK_ENTRIES):
        term = np.zeros((n, len(columns)))
        term[columns, np.arange(len(columns))] = degrees.sum() / window / degrees[columns]
        total = np.zeros_like(term)
        for _ in range(window):
            term = walk @ term
            total += term
        blocks.append(sparse.csc_array(np.log(np.maximum(total, 1))))
        entry_count = sum(block.nnz for block in blocks)
        memory.require(_BYTES_PER_ENTRY * entry_count, f"NetMF on {n:,} nodes")

    # The matrix is symmetric, so its singular values are the sizes of its eigenvalues.
    values, modes = _top_eigenpairs(sparse.hstack(blocks), dimensions, "LM", rng)
    largest_first = np.argsort(-np.abs(values))
    return Rows(np.arange(n), (modes * np.sqrt(np.abs(values)))[:, largest_first])


def node2vec(
    adjacency: sparse.csr_array,
    dimensions: int,
    rng: np.random.Generator,
    walks_per_node: int = 10,
    walk_length: int = 80,
    window: int = 10,
    epochs: int = 1,
    hierarchical: bool = False,
) -> Rows:
    """node2vec with unbiased walks (p = q = 1): gensim's skip-gram, with walks for sentences.

    With `hierarchical`, a hierarchical softmax replaces the negative sampling, as in DeepWalk.
    gensim puts the most visited node first.
    """
    models = import_optional("gensim.models", "node2vec")
    n = adjacency.shape[0]
    memory.require(_BYTES_PER_VISIT * n * walks_per_node * walk_length, f"node2vec on {n:,} nodes")
    walks = random_walks(adjacency, walks_per_node, walk_length, rng)
    model = models.Word2Vec(
        walks.tolist(),
        vector_size=dimensions,
        window=window,
        epochs=epochs,
        sg=1,
        hs=int(hierarchical),
        negative=0 if hierarchical else 5,
        min_count=1,
        workers=1,  # With more, a seed would not give the same vectors twice.
        seed=int(rng.integers(2**31)),
    )
    return Rows(np.array(model.wv.index_to_key), model.wv.vectors)


Embedder = Callable[[sparse.csr_array, int, np.random.Generator], Rows]
EMBEDDERS: dict[str, Embedder] = {"node2vec": node2vec, "netmf": netmf, "spectral": spectral}


def random_walks(
    adjacency: sparse.csr_array, walks_per_node: int, length: int, rng: np.random.Generator
) -> Array:
    """Return a row of nodes for each walk. A walk from a node without edges stays there."""
    n = adjacency.shape[0]
    has_no_edge = np.diff(adjacency.indptr) == 0
    steps = sparse.csr_array(adjacency + sparse.diags_array(has_no_edge.astype(float)))
    steps = sparse.csr_array(sparse.diags_array(1 / steps.sum(axis=1)) @ steps)

    # Laid end to end, the probabilities of the steps from node u fill the interval from u to u + 1.
    ends = np.cumsum(steps.data)
    walks = np.empty((walks_per_node * n, length), np.int64)
    walks[:, 0] = np.concatenate([rng.permutation(n) for _ in range(walks_per_node)])
    for step in range(1, length):
        here = walks[:, step - 1]
        chosen = np.searchsorted(ends, here + rng.random(len(here)))
        # Round-off in the sum must not lead into the steps of another node.
        chosen = np.clip(chosen, steps.indptr[here], steps.indptr[here + 1] - 1)
        walks[:, step] = steps.indices[chosen]
    return walks


def _degrees(adjacency: sparse.csr_array) -> Array:
    """Return the degrees, with 1 for a node without edges, so that they can be divided by."""
    degrees = adjacency.sum(axis=1)
    return np.where(degrees > 0, degrees, 1)


def _top_eigenpairs(
    matrix: sparse.sparray, count: int, which: str, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the eigenpairs of a symmetric matrix that are largest ("LA"), or so in size ("LM")."""
    n = matrix.shape[0]
    if n > _MAX_NODES_FOR_DENSE_SOLVER and count < n:
        return eigsh(matrix, count, which=which, v0=rng.standard_normal(n))

    values, vectors = linalg.eigh(matrix.toarray(), driver="evd")
    largest = np.argsort(values if which == "LA" else np.abs(values))[-count:]
    return values[largest], vectors[:, largest]
