"""Make an experiment of simulated or actual embeddings."""

import inspect
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from erlib._utils.errors import notice
from erlib._utils.graphs import Nodes, edge_arrays
from erlib._utils.linalg import Array
from erlib.extensions.audit.actual import positions_in_graph
from erlib.extensions.audit.trials import Experiment, Trial, levels_to_try, score_error_of
from erlib.extensions.recovery.embeddings.cosines import pair_products, unit_rows
from erlib.extensions.recovery.embeddings.tapering import needs_tapering, taper
from erlib.extensions.sampling.embedding import Embedding, add_noise, embed

NOISE_MODEL = "vectors"
# The arguments of `embed` that plan a release. `audit` has the others itself.
EMBEDDING_OPTIONS = ("embedder", "dimensions", "shuffle")

# The ends of the edges should be more alike than random nodes, by this many standard errors.
_LEAST_SIGNIFICANCE = 4


def simulated_embeddings(
    nodes: Nodes,
    adjacency: sparse.csr_array,
    noise: float,
    noise_levels: Sequence[float] | None,
    seeds: range,
    options: dict[str, Any],
) -> Experiment[Embedding]:
    """Plan an embedding for each seed, with each level of noise. `options` are those of `embed`."""
    levels = levels_to_try(noise, noise_levels)
    defaults = inspect.signature(embed).parameters
    plan = {name: options.get(name, defaults[name].default) for name in EMBEDDING_OPTIONS}
    row_order = "shuffled" if plan["shuffle"] else "as it writes them"

    def trials() -> Iterator[Trial[Embedding]]:
        for draw, seed in enumerate(seeds):
            clean = embed(adjacency, seed=seed, **plan)
            labels = [nodes[position] for position in np.array(clean.nodes)]
            mean = clean.vectors.mean(axis=0)
            for level, level_noise in enumerate(levels):
                vectors = add_noise(clean.vectors, level_noise, seed)
                error = score_error_of(vectors - mean, clean.vectors - mean, order_only=False)
                yield Trial(level, draw, Embedding(labels, vectors), error, usefulness=np.nan)

    return Experiment(
        trials=trials(),
        noise_levels=levels,
        draws=len(seeds),
        noise_model=NOISE_MODEL,
        top_k=None,
        description=f"{plan['embedder']}, with the rows {row_order}",
    )


def actual_embedding(
    nodes: Nodes, adjacency: sparse.csr_array, released: Embedding
) -> Experiment[Embedding]:
    """Make an experiment whose only trial is an embedding that was actually released."""
    advice = ". Rows without labels count as the nodes 0, 1, 2 and so on"
    positions = positions_in_graph(released.nodes, nodes, advice)

    doubts = []
    if len(released.nodes) < len(nodes):
        doubts.append(
            f"{len(nodes) - len(released.nodes):,} of the graph's {len(nodes):,} nodes have no"
            " vector, and their edges count as not found"
        )
    if not _follows_edges(released.vectors, adjacency[positions][:, positions]):
        doubts.append(
            "the vectors of this graph's neighbours are no more alike than those of other nodes."
            " Unless heavy noise explains that, the rows are matched to the wrong nodes,"
            " and the leakage is understated"
        )
    for doubt in doubts:
        notice(doubt)

    trial = Trial(level=0, draw=0, released=released, score_error=np.nan, usefulness=np.nan)
    return Experiment(
        trials=iter([trial]),
        noise_levels=[0.0],
        draws=1,
        noise_model=NOISE_MODEL,
        top_k=None,
        description="as released",
        notes=tuple(doubts),
    )


def _follows_edges(vectors: Array, adjacency: sparse.csr_array) -> bool:
    """Tell whether the edges join vectors that are more alike than chance would make them.

    The mean cosine of a node with all others is taken off, since a hub may be near every node.
    """
    u, v, _ = edge_arrays(adjacency)
    if len(u) < 2:
        return False
    if needs_tapering(vectors):
        vectors = taper(vectors)
    directions = unit_rows(vectors - vectors.mean(axis=0))
    directions -= directions.mean(axis=0)
    cosines = pair_products(directions, directions, u, v)
    return bool(cosines.mean() > _LEAST_SIGNIFICANCE * cosines.std() / np.sqrt(len(cosines)))
