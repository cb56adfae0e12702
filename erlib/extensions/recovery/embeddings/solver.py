"""Learn a graph from an embedding, which gives each node a vector.

Problem
-------
An unknown method has turned an unknown graph into vectors, by random walks or from the spectrum of
one. The task is to find the edges from the vectors alone.

Method
------
1. Take the pairs of near vectors as candidates (`candidates`).
2. Let a small network give each pair a probability, from features of the vectors (`features`).
3. Repeat that five times, with further features of the graph that is believed so far (`rounds`).
4. If the order of the rows follows the estimated degrees, take three more rounds that see that
   order too (`row_order`).

The networks were trained on embeddings of synthetic, unweighted graphs. The method is erlib's own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from erlib._utils import memory
from erlib._utils.linalg import Array
from erlib._utils.progress import progress_bar
from erlib.extensions.recovery.embeddings import network
from erlib.extensions.recovery.embeddings.beliefs import Beliefs
from erlib.extensions.recovery.embeddings.embedding_fit import EmbeddingFit
from erlib.extensions.recovery.embeddings.rounds import ROUNDS, ROUNDS_WITH_ORDER, Attack, Round
from erlib.extensions.recovery.embeddings.row_order import RowOrder
from erlib.extensions.recovery.embeddings.settings import SETTINGS
from erlib.extensions.recovery.embeddings.tapering import needs_tapering, taper
from erlib.extensions.sampling.embedding import EMBEDDING, Embedding
from erlib.extensions.sampling.indexing import as_adjacency
from erlib.fit import Fit

# The peak memory, for each of a node's first candidates and for each number of its vector.
_BYTES_PER_CANDIDATE = 400
_BYTES_PER_NUMBER = 100


class Outcome(NamedTuple):
    """The beliefs of an attack, with the nodes numbered by their rows."""

    from_vectors: Beliefs  # which a shuffled release gives too
    with_order: Beliefs | None  # None if the order was not used
    order_correlation: float
    history: list[float]  # how far the beliefs moved in each round


def solve(embedding: Embedding, seed: int, progress: bool, check: bool) -> Fit:
    """Find the likeliest edges. Each pair's weight is the belief that it is one."""
    outcome = run_attack(embedding.vectors, seed, progress)
    beliefs = outcome.with_order or outcome.from_vectors

    strongest_first = np.argsort(-beliefs.log_odds, kind="stable")
    probabilities = beliefs.probabilities[strongest_first].astype(float)
    expected_edges = max(round(probabilities.sum()), 1)
    precision = float(probabilities[:expected_edges].mean())
    kept = slice(SETTINGS.pairs_per_edge * expected_edges)

    misfit = ""
    if check and precision < SETTINGS.least_precision:
        misfit = (
            f"only about {precision:.0%} of the likeliest pairs can be expected to be edges:"
            " the vectors have few dimensions, are noisy, or do not come from a graph's walks"
        )
    return EmbeddingFit(
        measurements=embedding,
        weights=as_adjacency(
            beliefs.node_count, beliefs.keys[strongest_first][kept], probabilities[kept]
        ),
        method=EMBEDDING,
        converged=True,  # The rounds have a fixed number.
        history=np.array(outcome.history),
        notes=tuple(_describe(embedding, outcome, expected_edges, precision)),
        misfit=misfit,
        expected_edges=expected_edges,
    )


def run_attack(
    vectors: Array, seed: int, progress: bool = False, tries_weak_order: bool = False
) -> Outcome:
    """Take the vectors through the rounds, first without the order of their rows.

    With `tries_weak_order`, the further rounds are taken even if that order may mislead them.
    """
    n, dimensions = vectors.shape
    per_node = _BYTES_PER_CANDIDATE * SETTINGS.nearest.per_node(n) + _BYTES_PER_NUMBER * dimensions
    memory.require(n * per_node, f"learning from the vectors of {n:,} nodes")

    if needs_tapering(vectors):
        vectors = taper(vectors)

    # Shuffled, the rows cannot give their order away by breaking ties.
    rows = np.random.default_rng(seed).permutation(n)
    attack = Attack(vectors[rows])
    history = _take_rounds(attack, ROUNDS, progress)
    from_vectors = attack.beliefs.renumbered(rows)

    order = RowOrder.of(rows, attack.beliefs.degrees)
    uses_order = order.may_tell_degrees if tries_weak_order else order.tells_degrees
    if not uses_order:
        return Outcome(from_vectors, None, order.correlation, history)
    attack.order = order
    history += _take_rounds(attack, ROUNDS_WITH_ORDER, progress)
    return Outcome(from_vectors, attack.beliefs.renumbered(rows), order.correlation, history)


def _take_rounds(attack: Attack, rounds: Sequence[Round], progress: bool) -> list[float]:
    movements = []
    for this_round in progress_bar(rounds, desc=EMBEDDING, unit="round", shown=progress):
        features = attack.describe(this_round)
        movements.append(attack.revise(network.shipped(this_round.number).log_odds(features)))
    return movements


def _describe(
    embedding: Embedding, outcome: Outcome, expected_edges: int, precision: float
) -> list[str]:
    notes = [
        f"each weight is the belief that its pair is an edge. About {expected_edges:,} edges are"
        f" expected (--top expected lists them), of which about {precision:.0%} should be right",
        "those figures hold for an embedding of a graph by walks or by its spectrum."
        " Vectors of another origin also give a graph, and nothing here can check it",
    ]
    if outcome.with_order is not None:
        notes.append(
            "the order of the rows follows the degrees, as in gensim's files, and was used"
            f" (rank correlation {outcome.order_correlation:.2f})"
        )
    return notes + describe_limits(embedding)


def describe_limits(embedding: Embedding) -> list[str]:
    """Return a note for each way in which the embedding is unlike those of the training."""
    notes = []
    n, dimensions = embedding.vectors.shape
    if n < SETTINGS.fewest_trained_nodes or dimensions < SETTINGS.fewest_trained_dimensions:
        notes.append(
            f"the attack was trained on at least {SETTINGS.fewest_trained_nodes} nodes and"
            f" {SETTINGS.fewest_trained_dimensions} dimensions, so its beliefs may be far off here"
        )
    if needs_tapering(embedding.vectors):
        notes.append(
            "the vectors look like a nearly complete spectral embedding, so the columns are taken"
            " to be in the order of their eigenvalues. The attack was not trained for that, and"
            " the vectors may hold far more edges than it finds"
        )
    return notes
