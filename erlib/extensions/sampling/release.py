"""A plan for releasing values of a graph, and the two steps that carry it out.

`Release.compute_truth` finds the true values, which is expensive. `Release.draw` chooses among
them, adds noise and rounds, which is cheap. The steps are separate so that an audit can draw many
times from one truth.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from erlib._utils.errors import InputError, check_choice, check_count, check_number
from erlib._utils.graphs import Nodes, densify
from erlib._utils.linalg import Array
from erlib.extensions.sampling.top_scores import (
    TopScores,
    compute_top_scores,
    count_candidates,
    nearest_nodes,
)
from erlib.measurements import Measurements
from erlib.similarities import make_measure
from erlib.similarities.all_pairs import similarities

NOISE_MODELS = ("sd", "variance", "relative")

# The range of the tolerances that a user may give.
_MIN_TOLERANCE = 1e-12
_MAX_TOLERANCE = 0.01


class PairValues(NamedTuple):
    """The true values of the pairs that a release may hold."""

    keys: Array  # source * n + target, in rising order
    values: Array
    mean: float  # the mean over all pairs of the graph, which sets the scale of the noise


@dataclasses.dataclass(frozen=True)
class Release:
    """What to release, and how to perturb it. `sample` documents the fields, as its arguments."""

    fraction: float = 1.0
    noise: float = 0.0
    kind: str = "resistance"
    alpha: float | None = None
    top_k: int | None = None
    digits: int | None = None
    decimals: int | None = None
    noise_model: str = "sd"
    noise_first: bool = False
    order_only: bool = False
    exclude_neighbors: bool = False
    tolerance: float | None = None

    def __post_init__(self) -> None:
        self._check_each_field()
        self._check_list_options()

    @property
    def is_pagerank_lists(self) -> bool:
        """Whether each source lists its highest PageRank scores."""
        return self.kind == "pagerank" and self.top_k is not None

    def compute_truth(
        self, adjacency: sparse.csr_array, sources: Array, rng: np.random.Generator
    ) -> PairValues | TopScores:
        """Compute the true values of all pairs that these sources may release."""
        if not self.is_pagerank_lists:
            return self._compute_pair_values(adjacency, sources, rng)

        assert self.top_k is not None
        count = count_candidates(self.top_k) if self.noise_first else self.top_k
        return compute_top_scores(
            adjacency, sources, self.alpha, count, self.tolerance, rng, self.exclude_neighbors
        )

    def draw(
        self,
        nodes: Nodes,
        adjacency: sparse.csr_array,
        truth: PairValues | TopScores,
        rng: np.random.Generator,
    ) -> tuple[Measurements, Array]:
        """Draw one release. Return its measurements, and the true value of each."""
        n = len(nodes)
        perturbed = None  # the noisy scores or the ranks, if choosing the lists has drawn them
        if isinstance(truth, TopScores):
            truth, perturbed = self._choose_lists(truth, n, rng)

        drawn = self._draw_fraction(len(truth.keys), rng)
        if perturbed is None:
            values = self._add_noise(truth.values[drawn], truth.mean, rng)
        else:
            values = perturbed[drawn]
        values = self._round(values)

        pairs = np.column_stack(np.divmod(truth.keys[drawn], n))
        measurements = Measurements(
            nodes,
            pairs,
            values,
            self.kind,
            alpha=self.alpha,
            top_k=self._stated_top_k(pairs),
            order_only=self.order_only,
            exclude_neighbors=self.exclude_neighbors,
            connected=is_connected(adjacency),
        )
        return measurements, truth.values[drawn]

    def _check_each_field(self) -> None:
        check_number("fraction", self.fraction, 0, 1, above=True)
        check_number("noise", self.noise)
        check_choice("noise_model", self.noise_model, NOISE_MODELS)
        if self.top_k is not None:
            check_count("top_k", self.top_k, 1)
        if self.digits is not None:
            check_count("digits", self.digits, 1)
        if self.decimals is not None:
            check_count("decimals", self.decimals, 0)
        make_measure(self.kind, self.alpha)  # this refuses a bad kind or alpha
        if self.tolerance is not None:
            check_number("tolerance", self.tolerance, _MIN_TOLERANCE, _MAX_TOLERANCE)

    def _check_list_options(self) -> None:
        """Refuse the options of PageRank lists where they have no meaning."""
        for name in ("noise_first", "order_only", "exclude_neighbors", "tolerance"):
            if getattr(self, name) and not self.is_pagerank_lists:
                raise InputError(
                    f"{name} is for lists of PageRank scores: give the kind 'pagerank' and top_k"
                )

        is_rounded = self.digits is not None or self.decimals is not None
        if self.order_only and (self.fraction < 1 or is_rounded):
            raise InputError(
                "an order alone has no scores to round, and cannot be cut to a fraction"
            )
        if self.exclude_neighbors and self.fraction < 1:
            raise InputError(
                "lists that leave out the neighbours cannot be cut to a fraction:"
                " shorten them, or give fewer sources"
            )

    def _compute_pair_values(
        self, adjacency: sparse.csr_array, sources: Array, rng: np.random.Generator
    ) -> PairValues:
        """Compute the dense matrix of all values, and keep the finite ones of these sources."""
        measure = make_measure(self.kind, self.alpha)
        matrix = similarities(densify(adjacency), self.kind, self.alpha)

        is_released = np.zeros(matrix.shape, dtype=bool)
        for source in sources:
            if self.top_k:
                distances = matrix[source] if measure.distance else -matrix[source]
                is_released[source, nearest_nodes(distances, source, self.top_k, rng)] = True
            else:
                is_released[source] = True
        if not measure.ordered:
            is_released = is_released | is_released.T

        is_measurable = measure.measurable_mask(len(matrix)) & np.isfinite(matrix)
        keys = np.flatnonzero(is_measurable & is_released)
        mean = matrix[is_measurable].mean() if len(keys) else 0.0
        return PairValues(keys, matrix.take(keys), mean)

    def _choose_lists(
        self, lists: TopScores, n: int, rng: np.random.Generator
    ) -> tuple[PairValues, Array | None]:
        """Cut each source's scores to its top k, and return the listed pairs.

        If the noise decides who is listed, or in which order, it has to be drawn here. The second
        result then holds the noisy score or the rank of each pair. Otherwise it is None.
        """
        assert self.top_k is not None
        mean = 1 / n  # each source's scores sum to 1
        if not self.noise_first:
            lists = lists.first(self.top_k)

        perturbed = None
        if self.noise_first or self.order_only:
            perturbed = self._add_noise(lists.scores.astype(float), mean, rng)
            lists, perturbed = lists.sorted_by(perturbed)
            lists = lists.first(self.top_k)
            perturbed = perturbed[:, : self.top_k]
            if self.order_only:
                perturbed = np.indices(perturbed.shape)[1] + 1.0  # each row is 1, 2, ..., k

        keys, positions = lists.listed_pairs(n)
        listed = PairValues(keys, lists.scores.take(positions).astype(float), mean)
        if perturbed is None:
            return listed, None
        return listed, perturbed.take(positions)

    def _draw_fraction(self, pair_count: int, rng: np.random.Generator) -> Array:
        """Return the positions of the released pairs, in rising order.

        They are the start of a permutation, so a smaller fraction is a subset of a larger one.
        """
        count = round(self.fraction * pair_count)
        if not count:
            raise InputError(
                f"a fraction of {self.fraction:g} of {pair_count} pairs leaves nothing to measure"
            )
        return np.sort(rng.permutation(pair_count)[:count])

    def _add_noise(self, values: Array, mean: float, rng: np.random.Generator) -> Array:
        normal = rng.standard_normal(values.shape)
        if self.noise_model == "relative":
            return values * np.exp(self.noise * normal)
        if self.noise_model == "variance":
            return values + np.sqrt(self.noise * mean) * normal
        return values + self.noise * mean * normal

    def _round(self, values: Array) -> Array:
        if self.digits is not None:
            values = np.array([float(f"{value:.{self.digits}g}") for value in values.tolist()])
        if self.decimals is not None:
            values = values.round(self.decimals)
        return values

    def _stated_top_k(self, pairs: Array) -> int | None:
        """Return the `top_k` of the measurements, which only whole PageRank lists have.

        A source that was given twice can list more nodes than were planned.
        """
        if not self.is_pagerank_lists or self.fraction != 1:
            return None
        assert self.top_k is not None
        return int(np.bincount(pairs[:, 0]).max(initial=self.top_k))


def is_connected(adjacency: sparse.csr_array) -> bool:
    component_count, _ = connected_components(adjacency, directed=False)
    return bool(component_count == 1)
