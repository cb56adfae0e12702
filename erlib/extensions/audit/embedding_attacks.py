"""The attacks on an embedding: the trained one, and the usual rankings by cosine as baselines.

An attack sees only the vectors. The true edges are passed along because a `Ranking` scores itself
against them.

References
----------
Conneau et al. (2018), "Word translation without parallel data", ICLR, for CSLS.
"""

import numpy as np

from erlib._utils.graphs import Nodes
from erlib._utils.linalg import Array
from erlib.extensions.audit import baselines
from erlib.extensions.audit.actual import positions_in_graph
from erlib.extensions.recovery.allowance import Allowance
from erlib.extensions.recovery.embeddings.cosines import nearest, unit_rows
from erlib.extensions.recovery.embeddings.solver import run_attack
from erlib.extensions.recovery.embeddings.tapering import needs_tapering, taper
from erlib.extensions.sampling.embedding import Embedding
from erlib.extensions.sampling.indexing import unordered_pair_keys
from erlib.metrics import Ranking

# The names of the attacks, as the report prints them.
TRAINED = "trained attack"
TRAINED_WITH_ORDER = "trained attack, with row order"

# The baselines rank each node's pairs with so many of its nearest. Up to 1,400 nodes, that is all.
_NEAREST = Allowance(total=2e6, least=100, most=1500)
# CSLS takes off the mean cosine of each end with this many of its nearest.
_CSLS_NEIGHBOURS = 10


def attack_embedding(
    embedding: Embedding, nodes: Nodes, edges: Array, seed: int
) -> dict[str, Ranking]:
    """Run every attack. `nodes` are the graph's, by whose positions the `edges` are numbered."""
    outcome = run_attack(embedding.vectors, seed, tries_weak_order=True)
    strengths = {TRAINED: (outcome.from_vectors.keys, outcome.from_vectors.log_odds)}
    if outcome.with_order is not None:
        strengths[TRAINED_WITH_ORDER] = (outcome.with_order.keys, outcome.with_order.log_odds)
    strengths |= cosine_baselines(embedding.vectors, seed)

    n = len(nodes)
    positions = positions_in_graph(embedding.nodes, nodes)
    rankings = {}
    for name, (keys, values) in strengths.items():
        u, v = np.divmod(keys, len(positions))
        rankings[name] = Ranking(
            n, unordered_pair_keys(positions[u], positions[v], n), values, edges
        )

    degrees = np.full(n, 1e-3)  # which a node without a vector keeps
    degrees[positions] += outcome.from_vectors.degrees
    rankings[baselines.BY_DEGREE] = baselines.rank_by_degree_products(degrees, edges)
    return rankings


def cosine_baselines(vectors: Array, seed: int) -> dict[str, tuple[Array, Array]]:
    """Return the keys and the strengths of the pairs under each baseline, numbered by the rows.

    Each is taken on the vectors as they are, on their differences from the mean vector, and
    perhaps after `tapering`.
    """
    forms = {"": vectors, ", centred": vectors - vectors.mean(axis=0)}
    if needs_tapering(vectors):
        tapered = taper(vectors)
        forms[", tapered"] = tapered - tapered.mean(axis=0)

    rows = np.random.default_rng(seed).permutation(len(vectors))  # so that chance breaks ties
    strengths = {}
    for suffix, points in forms.items():
        keys, by_name = _rank_by_cosines(unit_rows(points[rows]), rows)
        for name, values in by_name.items():
            strengths[name + suffix] = (keys, values)
    return strengths


def _rank_by_cosines(unit_vectors: Array, rows: Array) -> tuple[Array, dict[str, Array]]:
    """Return the pairs' keys, and their strengths. `rows` has the number of each vector's node."""
    n = len(unit_vectors)
    partners, cosines = nearest(unit_vectors, _NEAREST.per_node(n))
    listed_keys = unordered_pair_keys(rows[:, None], rows[partners], n).ravel()
    keys, first_entry, pair_of_entry = np.unique(
        listed_keys, return_index=True, return_inverse=True
    )

    # A pair has a rank among the nearest of each end. One that is too far to be listed comes next.
    count = partners.shape[1]
    ranks = np.full((2, len(keys)), count + 1.0)
    end_of_entry = (rows[:, None] > rows[partners]).astype(int).ravel()
    ranks[end_of_entry, pair_of_entry] = np.tile(np.arange(1, count + 1), n)

    crowding = cosines[:, :_CSLS_NEIGHBOURS].mean(axis=1)
    csls = 2 * cosines - crowding[:, None] - crowding[partners]
    return keys, {
        baselines.BY_COSINE: cosines.ravel()[first_entry],
        baselines.BY_NEAREST: -ranks.min(axis=0),
        baselines.BY_MUTUAL_RANK: -ranks.prod(axis=0),
        baselines.BY_CSLS: csls.ravel()[first_entry],
    }
