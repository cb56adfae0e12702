"""Fit the networks of the attack on embeddings, one round after another.

    python -m compendium.training.train OUTPUT BATCH ...

Each network learns from the beliefs that the networks before it reach on the examples, so it meets
the mistakes that it will have to mend.
"""

import sys
from typing import NamedTuple

import numpy as np
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from compendium.training.examples import Example, read_batch
from compendium.training.graphs import log_uniform
from erlib._utils.linalg import Array
from erlib.extensions.recovery.embeddings import network
from erlib.extensions.recovery.embeddings.cosines import unit_rows
from erlib.extensions.recovery.embeddings.features import Features
from erlib.extensions.recovery.embeddings.network import Network
from erlib.extensions.recovery.embeddings.rounds import ROUNDS, ROUNDS_WITH_ORDER, Attack, Round
from erlib.extensions.recovery.embeddings.row_order import RowOrder
from erlib.extensions.sampling.embedding import add_noise

_SEED = 1000

# Owners change their vectors before they publish them, and so each change is made to this share.
_NOISY_SHARE = 0.1
_NORMALISED_SHARE = 0.1
_CENTRED_SHARE = 0.06
# This share of gensim's examples gets a rough order by degree, and of the others all get one.
_ROUGH_ORDER_SHARE = 0.05

# An example gives at most about this many pairs to each round's training set.
_PAIRS_PER_EXAMPLE = 3500
# Each edge may be drawn. Another pair's chance is 4 times its belief, but at least this.
_LEAST_CHANCE = 0.15
# The features of a whole embedding get this much noise, in standard deviations. Without it, a
# network tells the examples apart by them, and learns each by heart.
_SUMMARY_NOISE = 0.5

_HIDDEN_UNITS = (96, 48)
_WEIGHT_DECAY = 0.02
_BATCH_SIZE = 512
_LEARNING_RATE = 0.002
_EPOCHS = 4
# The weights are noted this often in an epoch, and the result is their mean over the last one.
_PARTS_PER_EPOCH = 20


class Sample(NamedTuple):
    """Some pairs' features, whether each is an edge, and for how many pairs each stands."""

    rows: Array
    is_edge: Array
    weights: Array


def train(examples: list[Example], seed: int = _SEED) -> list[Network]:
    """Return a network for each round."""
    rng = np.random.default_rng(seed)
    attacks = [Attack(_as_published(example.vectors, rng)) for example in examples]
    networks = [_train_round(each, attacks, examples, rng) for each in ROUNDS]

    for attack, example in zip(attacks, examples, strict=True):
        attack.order = RowOrder.of(_row_numbers(example, rng), attack.beliefs.degrees)
    return networks + [_train_round(each, attacks, examples, rng) for each in ROUNDS_WITH_ORDER]


def _as_published(vectors: Array, rng: np.random.Generator) -> Array:
    if rng.random() < _NOISY_SHARE:
        vectors = add_noise(vectors, log_uniform(0.03, 5, rng), int(rng.integers(2**31)))
    if rng.random() < _NORMALISED_SHARE:
        vectors = unit_rows(vectors)
    if rng.random() < _CENTRED_SHARE:
        vectors = vectors - vectors.mean(axis=0)
    return vectors


def _row_numbers(example: Example, rng: np.random.Generator) -> Array:
    """Return each node's row in gensim's order, or in one that follows the degrees more loosely."""
    n = len(example.vectors)
    if example.is_from_gensim and rng.random() > _ROUGH_ORDER_SHARE:
        return np.arange(n)
    log_degrees = np.log(example.adjacency.sum(axis=1))
    blur = log_uniform(0.03, 1.5, rng) * (log_degrees.std() + 0.01)
    highest_first = np.argsort(blur * rng.standard_normal(n) - log_degrees)
    return np.argsort(highest_first)  # This turns each row's node into each node's row.


def _train_round(
    this_round: Round, attacks: list[Attack], examples: list[Example], rng: np.random.Generator
) -> Network:
    """Fit this round's network, and take every attack through the round."""
    features = [attack.describe(this_round) for attack in attacks]
    samples = []
    for described, attack, example in zip(features, attacks, examples, strict=True):
        samples.append(_draw_sample(described, attack, example, rng))
    sample = Sample(*(np.concatenate(arrays) for arrays in zip(*samples, strict=True)))
    fitted = fit_network(sample, len(features[0].of_embedding), rng)

    for described, attack in zip(features, attacks, strict=True):
        attack.revise(fitted.log_odds(described))
    found = np.mean(list(map(_edges_found, attacks, examples)))
    print(f"round {this_round.number}: {found:.1f}% of the examples' edges", flush=True)
    return fitted


def _is_edge(attack: Attack, example: Example) -> Array:
    u, v = attack.beliefs.ends
    return example.adjacency[u, v] > 0


def _edges_found(attack: Attack, example: Example) -> float:
    edge_count = example.adjacency.nnz // 2
    strongest = np.argsort(-attack.beliefs.log_odds)[:edge_count]
    return 100 * _is_edge(attack, example)[strongest].sum() / edge_count


def _draw_sample(
    features: Features, attack: Attack, example: Example, rng: np.random.Generator
) -> Sample:
    """Draw few of the many easy pairs. The weights make up for that, so the odds stay true."""
    is_edge = _is_edge(attack, example)
    chances = np.where(is_edge, 1, np.clip(4 * attack.beliefs.probabilities, _LEAST_CHANCE, 1))
    thinning = min(1, _PAIRS_PER_EXAMPLE / chances.sum())
    drawn = np.flatnonzero(rng.random(len(chances)) < thinning * chances)
    return Sample(features.rows(drawn), is_edge[drawn], 1 / chances[drawn])


def fit_network(sample: Sample, summary_count: int, rng: np.random.Generator) -> Network:
    """Fit a network to the sample, whose last `summary_count` features are of whole embeddings."""
    means = sample.rows.mean(axis=0, dtype=float).astype(np.float32)
    scales = (sample.rows.std(axis=0, dtype=float) + 1e-3).astype(np.float32)
    inputs = np.ascontiguousarray((sample.rows - means) / scales)
    summaries = inputs[:, -summary_count:]
    summaries += _SUMMARY_NOISE * rng.standard_normal(summaries.shape, np.float32)

    classifier = MLPClassifier(
        _HIDDEN_UNITS,
        alpha=_WEIGHT_DECAY,
        batch_size=_BATCH_SIZE,
        learning_rate_init=_LEARNING_RATE,
        random_state=int(rng.integers(2**31)),
    )
    parts = np.array_split(rng.permutation(len(inputs)), _PARTS_PER_EPOCH)
    history = []
    for _ in range(_EPOCHS):
        for part in parts:
            classifier.partial_fit(
                inputs[part],
                sample.is_edge[part],
                sample_weight=sample.weights[part],
                classes=[False, True],
            )
            history.append([array.copy() for array in classifier.coefs_ + classifier.intercepts_])

    # Each step leaves the weights a little off at random, which their mean evens out.
    last_epoch = history[-_PARTS_PER_EPOCH:]
    mean_arrays = [np.mean(arrays, axis=0) for arrays in zip(*last_epoch, strict=True)]
    first, second, last, *biases = mean_arrays

    # The first layer takes over the standardising of the features.
    return Network(
        lowest=sample.rows.min(axis=0),
        highest=sample.rows.max(axis=0),
        first_weights=first / scales[:, None],
        first_biases=biases[0] - (means / scales) @ first,
        second_weights=second,
        second_biases=biases[1],
        last_weights=last,
        last_bias=biases[2],
    )


def main(output: str, *batches: str) -> None:
    examples = [example for path in batches for example in read_batch(path)]
    with threadpool_limits(1):  # so that the number of cores changes no digit
        network.save(train(examples), output)


if __name__ == "__main__":
    main(*sys.argv[1:])
