"""The trained networks, one for each round, which turn a pair's features into log odds.

Each is a small multilayer perceptron. scikit-learn trains them, in `compendium.training`, and they
are stored as plain arrays, so using them needs NumPy alone.
"""

import functools
import importlib.resources
import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from erlib._utils.cores import map_in_threads
from erlib._utils.linalg import Array
from erlib.extensions.recovery.embeddings.features import Features

_PAIRS_PER_BATCH = 8192


class Network(NamedTuple):
    """A perceptron with two hidden layers of rectified linear units."""

    # Each feature is clipped to the range that training saw, since beyond it the output is a guess.
    lowest: Array
    highest: Array
    first_weights: Array
    first_biases: Array
    second_weights: Array
    second_biases: Array
    last_weights: Array
    last_bias: Array

    def log_odds(self, features: Features) -> Array:
        """Return the log odds that each of the described pairs is an edge."""
        pairs = np.arange(features.ends.shape[1])
        batches = np.array_split(pairs, 1 + len(pairs) // _PAIRS_PER_BATCH)
        outputs = map_in_threads(lambda batch: self.apply(features.rows(batch)), batches)
        return np.concatenate(list(outputs))

    def apply(self, rows: Array) -> Array:
        """Return the output for each row of features."""
        inputs = np.clip(rows, self.lowest, self.highest)
        first = np.maximum(inputs @ self.first_weights + self.first_biases, 0)
        second = np.maximum(first @ self.second_weights + self.second_biases, 0)
        return (second @ self.last_weights + self.last_bias).ravel()


def save(networks: Sequence[Network], path: str | os.PathLike[str]) -> None:
    """Write an npz file with arrays such as "0/first_weights"."""
    arrays = {}
    for number, network in enumerate(networks):
        for name, array in network._asdict().items():
            arrays[f"{number}/{name}"] = array.astype(np.float32)
    with open(path, "wb") as stream:
        np.savez(stream, **arrays)


@functools.cache
def shipped(number: int) -> Network:
    """Return the network of this round that comes with erlib."""
    file = importlib.resources.files(__package__) / "networks.npz"
    with file.open("rb") as stream, np.load(stream) as arrays:
        return Network(*(arrays[f"{number}/{name}"] for name in Network._fields))
