"""The order of the rows, which is part of a release although few think of it so.

gensim writes the most visited node first, and a random walk visits each node in proportion to its
degree. So its files rank the nodes by degree, which the vectors themselves tell only roughly.
"""

from typing import NamedTuple

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.embeddings.settings import SETTINGS


class RowOrder(NamedTuple):
    """Each node's place, from 0 for the highest degree, and how well the vectors agree."""

    places: Array
    correlation: float  # Spearman's, with the degrees that were estimated without the order

    @classmethod
    def of(cls, rows: Array, degrees: Array) -> "RowOrder":
        """Compare each node's row number with its estimated degree. Either direction counts."""
        from scipy.stats import rankdata  # slow to import, and every command would pay for it

        n = len(rows)
        row_ranks = rows - (n - 1) / 2
        degree_ranks = rankdata(degrees) - (n + 1) / 2
        correlation = float(row_ranks @ degree_ranks / (row_ranks @ row_ranks))
        places = rows if correlation < 0 else n - 1 - rows
        return cls(places, abs(correlation))

    @property
    def tells_degrees(self) -> bool:
        is_strong = self.correlation >= SETTINGS.least_correlation
        return is_strong and self._significance >= SETTINGS.least_significance

    @property
    def may_tell_degrees(self) -> bool:
        return self._significance >= SETTINGS.possible_significance

    @property
    def _significance(self) -> float:
        """The correlation, in standard deviations of that of a random order."""
        return self.correlation * len(self.places) ** 0.5

    def deal(self, degrees: Array) -> Array:
        """Deal these degrees out again, with the highest to the node in the first place."""
        return np.sort(degrees)[::-1][self.places]
