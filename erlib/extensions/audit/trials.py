"""The releases that an audit attacks, each with its worth to an honest user.

A *trial* is one release. An *experiment* is all the trials of an audit: either a simulated release
for each noise level and seed, or the one release that was actually made (see `actual`).
"""

import copy
import dataclasses
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from erlib._utils.errors import check_number, notice
from erlib._utils.graphs import Nodes
from erlib._utils.linalg import Array
from erlib._utils.progress import progress_bar
from erlib.extensions.learn import require_dense
from erlib.extensions.sampling.embedding import Embedding
from erlib.extensions.sampling.release import PairValues, Release
from erlib.extensions.sampling.sample import source_positions
from erlib.extensions.sampling.top_scores import TopScores, quick_tolerance
from erlib.measurements import Measurements
from erlib.similarities import make_measure
from erlib.similarities.pagerank import lazy_alpha

_DEFAULT_NOISE_LEVELS = (0.0, 0.03, 0.1, 0.3, 1.0)
# The share of the pairs that is released, unless the plan has a fraction, sources or a top k.
_DEFAULT_FRACTION = 0.25
# Beyond this many nodes, all draws share the true lists, and so the way that their ties fall.
_MAX_SMALL_GRAPH_NODES = 1000

# What an owner releases: scores, or vectors.
Released = TypeVar("Released", Measurements, Embedding)


class Trial(NamedTuple, Generic[Released]):
    """One release to attack. `Audit` defines `score_error` and `usefulness`, which may be NaN."""

    level: int  # the position of its noise among the experiment's levels
    draw: int
    released: Released
    score_error: float
    usefulness: float


class Experiment(NamedTuple, Generic[Released]):
    """The trials of an audit, one for each noise level and draw, and what they have in common."""

    trials: Iterator[Trial[Released]]
    noise_levels: list[float]
    draws: int
    noise_model: str
    top_k: int | None  # None unless the values come from PageRank lists
    description: str
    notes: tuple[str, ...] = ()  # what the report should add

    def trials_with_progress(self, shown: bool) -> Iterable[Trial[Released]]:
        """Return the trials, behind a progress bar."""
        count = len(self.noise_levels) * self.draws
        return progress_bar(self.trials, desc="audit", total=count, unit="attack", shown=shown)


def levels_to_try(noise: float, noise_levels: Sequence[float] | None) -> list[float]:
    """Return the planned noise and the levels beside it, in rising order."""
    other_levels = _DEFAULT_NOISE_LEVELS if noise_levels is None else noise_levels
    distinct_levels = {noise, *other_levels}
    for level in distinct_levels:
        check_number("noise", level)
    return sorted(distinct_levels)


def simulated_experiment(
    nodes: Nodes,
    adjacency: sparse.csr_array,
    fraction: float | None,
    noise: float,
    noise_levels: Sequence[float] | None,
    seeds: range,
    options: dict[str, Any],
) -> Experiment[Measurements]:
    """Plan the simulated releases from the arguments of `audit`. Each is drawn when it is read."""
    levels = levels_to_try(noise, noise_levels)
    given = options
    options = _fill_in_defaults(adjacency, fraction, noise, any(levels), given)
    plan = _make_plan(options)
    asks_for_noise = any(levels) and (noise > 0 or noise_levels is not None)
    if not plan.is_pagerank_lists:
        # Refuse a graph that is too large for the dense fit, before any values are drawn.
        require_dense("auto", plan.kind, len(nodes), values=0)
    elif asks_for_noise and given.get("noise_model") is None:
        notice(
            "the noise is relative to each score of the lists. For a share of the mean over all"
            f" pairs, 1/{len(nodes):,}, as `sample` adds by default, give the noise model 'sd'"
        )

    stated_options = [f"{name} {value}" for name, value in options.items() if name != "kind"]
    return Experiment(
        trials=_simulate_trials(plan, levels, nodes, adjacency, options.get("sources"), seeds),
        noise_levels=levels,
        draws=len(seeds),
        noise_model=plan.noise_model,
        top_k=plan.top_k if plan.is_pagerank_lists else None,
        description=", ".join(stated_options),
    )


def _fill_in_defaults(
    adjacency: sparse.csr_array,
    fraction: float | None,
    noise: float,
    has_any_noise: bool,
    given: dict[str, Any],
) -> dict[str, Any]:
    """Return the arguments of `sample` for the planned release, in the order of the report."""
    options: dict[str, Any] = {"fraction": fraction, "noise": noise}
    for name, value in given.items():
        if value is not None:
            options[name] = value
    options.setdefault("kind", "resistance")
    if fraction is None:
        is_already_limited = "sources" in options or "top_k" in options
        options["fraction"] = 1.0 if is_already_limited else _DEFAULT_FRACTION

    is_pagerank_lists = "top_k" in options and options["kind"] == "pagerank"
    if not is_pagerank_lists:
        return options

    # The mean score over all pairs is 1 / n, so noise of that size is nothing beside a listed one.
    if has_any_noise and "noise_model" not in options:
        options["noise_model"] = "relative"
        options.setdefault("noise_first", True)
    alpha = lazy_alpha("pagerank", options.get("alpha"), options.get("damping"))
    make_measure("pagerank", alpha)  # this refuses a bad alpha
    tolerance = quick_tolerance(adjacency, alpha)
    if tolerance is not None:
        options.setdefault("tolerance", tolerance)
    return options


def _make_plan(options: dict[str, Any]) -> Release:
    """Turn the arguments of `sample` into a Release, which has no sources and no damping."""
    fields = dict(options)
    fields.pop("sources", None)
    damping = fields.pop("damping", None)
    fields["alpha"] = lazy_alpha(fields["kind"], fields.get("alpha"), damping)
    return Release(**fields)


def _simulate_trials(
    plan: Release,
    noise_levels: list[float],
    nodes: Nodes,
    adjacency: sparse.csr_array,
    sources: int | Iterable[Hashable] | None,
    seeds: range,
) -> Iterator[Trial[Measurements]]:
    """Yield what `sample` gives for each seed and noise level.

    The one exception is that a large graph's true lists are made only once, with the first seed.
    """
    has_fixed_sources = sources is None or isinstance(sources, Iterable)
    is_large = len(nodes) > _MAX_SMALL_GRAPH_NODES
    share_truth = plan.is_pagerank_lists and is_large and has_fixed_sources

    truth = None
    for draw, seed in enumerate(seeds):
        rng = np.random.default_rng(seed)
        if truth is None or not share_truth:
            truth = plan.compute_truth(adjacency, source_positions(nodes, sources, rng), rng)

        for level, noise in enumerate(noise_levels):
            release = dataclasses.replace(plan, noise=noise)
            # Each level starts from the same random state, as a call of `sample` would.
            measurements, true_values = release.draw(nodes, adjacency, truth, copy.deepcopy(rng))
            error = score_error_of(measurements.values, true_values, measurements.order_only)
            usefulness = usefulness_of(truth, measurements, plan.top_k)
            yield Trial(level, draw, measurements, error, usefulness)


def score_error_of(values: Array, true_values: Array, order_only: bool) -> float:
    """Return the norm of the errors, as a percentage of the true values' norm."""
    if order_only:
        return np.nan
    true_norm = np.linalg.norm(true_values)
    scale = true_norm if true_norm else 1
    return 100 * float(np.linalg.norm(values - true_values) / scale)


def usefulness_of(
    truth: PairValues | TopScores, measurements: Measurements, top_k: int | None
) -> float:
    """Return the percentage of the true top k that the lists hold, or NaN if there are no lists."""
    if not top_k or not isinstance(truth, TopScores):
        return np.nan
    return 100 * truth.overlap(measurements.pairs, len(measurements.nodes), top_k)
