"""The Fit of a graph that was learned from an embedding."""

import math

from scipy import sparse

from erlib._utils.errors import InputError
from erlib._utils.linalg import Array
from erlib.extensions.recovery.lists.sparse_fit import SparseFit


class EmbeddingFit(SparseFit):
    """A Fit whose `measurements` are an Embedding.

    How the vectors were made is not known, so the graph predicts none, and has no errors to report.
    """

    @property
    def fitted(self) -> Array:
        raise InputError("a graph that was learned from an embedding has no fitted values")

    @property
    def objective(self) -> float:
        return math.nan

    def _generalization(self, truth: sparse.csr_array) -> float:
        return math.nan
