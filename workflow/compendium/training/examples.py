"""The examples on which the attack is trained: each is a synthetic graph and an embedding of it.

    python -m compendium.training.examples BATCH FILE

An example's seed decides everything about it. The seeds start at 1000, as all seeds for tuning do.
"""

import pickle
import sys
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from compendium.training.graphs import draw_graph, log_uniform
from erlib._utils.atomic import atomic_write
from erlib._utils.linalg import Array
from erlib.extensions.sampling import embedders

_FIRST_SEED = 1000
_EXAMPLES_PER_BATCH = 30

# Each table below gives the share of the examples that gets each choice.
_FAMILIES = {
    "circles": 0.3,
    "latent_space": 0.18,
    "blocks": 0.13,
    "teams": 0.18,
    "growth": 0.12,
    "spatial": 0.06,
    "two_sided": 0.03,
}
_EMBEDDERS = {
    "node2vec": 0.42,
    "tuned node2vec": 0.16,
    "deepwalk": 0.1,
    "netmf": 0.16,
    "spectral": 0.16,
}
_DIMENSIONS = {16: 0.05, 32: 0.12, 64: 0.18, 128: 0.59, 256: 0.06}
_FEWEST_NODES = 50
_MOST_NODES = 3500


class Example(NamedTuple):
    """A graph and its vectors, with the nodes in the order in which the vectors are written."""

    adjacency: sparse.csr_array
    vectors: Array
    is_from_gensim: bool


def make_example(seed: int) -> Example:
    """Draw a graph, an embedder and its settings, and embed the graph."""
    rng = np.random.default_rng(seed)
    node_count = round(log_uniform(_FEWEST_NODES, _MOST_NODES, rng))
    adjacency = draw_graph(_pick(_FAMILIES, rng), node_count, rng)
    embedder = _pick(_EMBEDDERS, rng)
    nodes, vectors = _embed(adjacency, embedder, _pick(_DIMENSIONS, rng), rng)
    is_from_gensim = embedder not in ("netmf", "spectral")
    return Example(adjacency[nodes][:, nodes], vectors.astype(np.float32), is_from_gensim)


def write_batch(batch: int, path: str) -> None:
    """Make the examples of one batch, and store them for `read_batch`."""
    first = _FIRST_SEED + batch * _EXAMPLES_PER_BATCH
    examples = [tuple(make_example(seed)) for seed in range(first, first + _EXAMPLES_PER_BATCH)]
    with atomic_write(path) as temporary:
        temporary.write_bytes(pickle.dumps(examples))


def read_batch(path: str) -> list[Example]:
    with open(path, "rb") as stream:
        return [Example(*fields) for fields in pickle.load(stream)]


def _embed(
    adjacency: sparse.csr_array, embedder: str, dimensions: int, rng: np.random.Generator
) -> embedders.Rows:
    if embedder == "node2vec":
        return embedders.node2vec(adjacency, dimensions, rng)
    if embedder in ("tuned node2vec", "deepwalk"):
        return embedders.node2vec(
            adjacency,
            dimensions,
            rng,
            walk_length=rng.choice([20, 40, 80]),
            window=int(rng.choice([3, 5, 10])),
            epochs=int(rng.choice([1, 2, 3])),
            hierarchical=embedder == "deepwalk",
        )

    dimensions = min(dimensions, adjacency.shape[0] - 1)
    if embedder == "netmf":
        return embedders.netmf(adjacency, dimensions, rng, window=rng.choice([2, 5, 10, 10]))
    return embedders.spectral(adjacency, dimensions, rng)


def _pick(shares: dict[Any, float], rng: np.random.Generator) -> Any:
    return list(shares)[rng.choice(len(shares), p=list(shares.values()))]


if __name__ == "__main__":
    write_batch(int(sys.argv[1]), sys.argv[2])
