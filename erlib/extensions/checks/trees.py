"""Judge whether a tree with hidden nodes explains its values, and notice values that call for one.

Neighbour joining returns a tree for any values. The tree *misses* them if one of these holds:

1. The errors are larger than the stated noise. If none is stated, they exceed 6% of the values.
2. Single errors stand out from the others, as those around one cycle or one mistyped value do.
3. A graph with cycles has the values far more closely. A dense graph's resistances are close to
   those of a star, so their errors alone would pass for noise.
"""

import dataclasses

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.graphs import count_edges
from erlib._utils.linalg import Array
from erlib._utils.precision import last_digit_size, significant_digits
from erlib.extensions.checks.residuals import (
    NOTICEABLE_ERROR,
    ONE_SD_QUANTILE,
    TINY,
    root_mean_square,
)
from erlib.extensions.checks.verdict import Verdict
from erlib.extensions.checks.verification import Verification
from erlib.extensions.recovery.newton.objective import has_spare_values
from erlib.extensions.recovery.trees import settings, solver
from erlib.extensions.recovery.trees.four_point import four_point_gap
from erlib.extensions.recovery.trees.tree_fit import TreeFit
from erlib.fit import Fit
from erlib.measurements import Measurements, count_missing_pairs, measured_pairs, predicted_values
from erlib.solvers.closed_form import solve_exact


@dataclasses.dataclass(frozen=True)
class Settings:
    """The thresholds of the rule, and of the note."""

    # Errors of up to this share of the values may be noise that nobody has stated. The best tree
    # misses the resistances of a square grid by over 12%, and those of a cycle by 30%.
    unstated_noise: float = 0.06
    # An error stands out at this many standard deviations. Chance exceeds that once in 500 million
    # values, and 2,000 leaves have 2 million.
    outlying_z_score: float = 6
    # The typical error is estimated in up to this many bands of values,
    bands: int = 10
    # each of at least this many.
    band_size: int = 40
    # A graph with cycles is preferred if its errors are this many times smaller than the tree's,
    graph_gain: float = 5
    # and if this share of its pairs are no edges. A complete graph can follow any slight noise.
    graph_non_edges: float = 0.2
    # The four-point test compares two sums of three values, so rounding leaves a gap of at most
    # three units of the last digit. One more is allowed, as the digits are counted on a sample.
    four_point_digits: float = 4
    # Values whose rounding exceeds this share of the largest are too coarse to suggest a tree.
    coarsest_rounding: float = 0.002
    # The digits for that test are counted on an evenly spaced sample of at most this many values.
    digit_sample_size: int = 200


SETTINGS = Settings()

_VALUES_NAMED = 3
_WITHOUT_FLAG = "learn them without --hidden-nodes"


def judge(fit: TreeFit, noise_free: bool) -> Verdict:
    """Apply the rule. `noise_free` says that the user has stated a noise of zero."""
    values = fit.measurements.values
    errors = np.abs(fit.fitted - values)
    if _is_exact(fit):
        return Verdict(notes=("the tree has these values exactly",))

    # The lengths have followed part of the noise, which leaves the errors smaller than it is.
    spare_values = max(len(values) - fit.expected_edges, 1)
    inflation = np.sqrt(len(values) / spare_values)
    noise = inflation * root_mean_square(errors)
    share = noise / root_mean_square(values)
    size = f"about {noise:.2g} ({100 * share:.2g}% of their size)"

    last_digits = last_digit_size(values)
    is_rounding = _is_rounding(fit, last_digits)
    stated_sd = np.zeros(len(values)) if noise_free else fit.measurements.sd
    if stated_sd is None:
        sd = inflation * _typical_errors(errors, fit.fitted)
        is_too_large = share > SETTINGS.unstated_noise
        if_noise = "If this is noise, give its --noise-sd or --relative-error"
    else:
        sd = stated_sd
        known_sd = _with_rounding(sd, values, last_digits)
        is_too_large = root_mean_square(errors / known_sd) > settings.SETTINGS.noise_margin
        if_noise = "The noise may be larger than stated"

    z_scores = errors / _with_rounding(sd, values, last_digits)
    stands_out = z_scores > SETTINGS.outlying_z_score
    if stated_sd is None:
        stands_out &= errors > NOTICEABLE_ERROR * np.abs(values)

    graph_edges = 0 if is_rounding else _edges_of_closer_graph(fit)
    if graph_edges:
        return Verdict(
            f"the tree misses the values by {size}: {_describe_worst(fit, errors)}. A graph of"
            f" {graph_edges:,} edges on the measured nodes has them far more closely:"
            f" {_WITHOUT_FLAG}"
        )
    if is_too_large:
        return Verdict(
            f"the tree misses the values by {size}: {_describe_worst(fit, errors)}."
            f" If the network has cycles, {_WITHOUT_FLAG}. {if_noise}"
        )
    if stands_out.any():
        return Verdict(
            f"the tree misses {stands_out.sum():,} of {len(values):,} values by more than noise"
            f" explains: {_describe_worst(fit, z_scores * stands_out)}. Check those values."
            f" If the network has cycles, {_WITHOUT_FLAG}. {if_noise}"
        )

    if fit.measurements.sd is not None:
        note = "the tree has these values within the stated noise"
    elif is_rounding:
        note = "the tree has these values up to the rounding of their last digit"
    else:
        note = f"the tree has these values only if they are off by {size}"
        if not noise_free and share > settings.SETTINGS.foreign_round_off:
            note += (
                ". If they are more precise, the network is no tree. If not, give their --noise-sd"
                " or --relative-error, which merges the edges that noise has made"
            )
    return Verdict(notes=(note,))


def verify(fit: TreeFit) -> Verification:
    """Tell whether the values determine the tree. Exact distances on all pairs do (Buneman)."""
    edges = f"its {fit.expected_edges:,} edges"
    value_count = len(fit.measurements)
    if not _is_exact(fit):
        return Verification(False, "the values are not exact, so short edges may be misplaced")
    if not has_spare_values(value_count, fit.expected_edges):
        return Verification(False, f"{value_count:,} values are too few to confirm {edges}")
    return Verification(True, f"{edges} give all {value_count:,} values, as no other tree does")


def _is_exact(fit: TreeFit) -> bool:
    values = fit.measurements.values
    return bool(np.abs(fit.fitted - values).max() <= settings.SETTINGS.round_off * values.max())


def _is_rounding(fit: TreeFit, last_digits: Array) -> bool:
    errors = np.abs(fit.fitted - fit.measurements.values)
    return bool((errors <= settings.SETTINGS.rounded_value * last_digits).all())


def _with_rounding(sd: Array, values: Array, last_digits: Array) -> Array:
    """Add the rounding to the noise. Small whole numbers are counts, which are not rounded."""
    round_off = settings.SETTINGS.round_off * values.max()
    few_digits = values.max() < 10 ** (settings.SETTINGS.min_rounded_digits - 1)
    if few_digits and np.array_equal(values, values.round()):
        return sd + round_off
    return np.hypot(sd, last_digits / np.sqrt(12)) + round_off


def _typical_errors(errors: Array, fitted: Array) -> Array:
    """Estimate each value's sd from the errors, in a way that a few large ones do not inflate.

    The noise may have a part of one size, and a part in proportion to the value. Among values of
    like size, the typical error is at least either part. So the band of values with the smallest
    errors bounds the first, and the band with the smallest relative errors bounds the second.
    """
    band_count = np.clip(len(errors) // SETTINGS.band_size, 1, SETTINGS.bands)
    bands = np.array_split(np.argsort(fitted), band_count)
    relative_errors = errors / np.maximum(fitted, errors + TINY)
    absolute_sd = min(np.quantile(errors[band], ONE_SD_QUANTILE) for band in bands)
    relative_sd = min(np.quantile(relative_errors[band], ONE_SD_QUANTILE) for band in bands)
    return np.hypot(absolute_sd, relative_sd * fitted)


def _edges_of_closer_graph(fit: TreeFit) -> int:
    """Return how many edges Theorem 1 finds, if its graph explains the values better, or else 0."""
    measurements = fit.measurements
    try:
        weights = solve_exact(measurements).weights
    except InputError:
        return 0
    edge_count = count_edges(weights)
    if edge_count > (1 - SETTINGS.graph_non_edges) * len(measurements):
        return 0

    graph_errors = predicted_values(measurements, weights) - measurements.values
    tree_errors = fit.fitted - measurements.values
    is_closer = SETTINGS.graph_gain * root_mean_square(graph_errors) < root_mean_square(tree_errors)
    # If stated noise has merged short edges, the graph is closer although the values are a tree's.
    if is_closer and not _may_be_additive(measurements):
        return edge_count
    return 0


def _describe_worst(fit: TreeFit, badness: Array) -> str:
    """Name the few values with the highest positive `badness`, the worst first."""
    descriptions = []
    for i in np.argsort(-badness, kind="stable")[:_VALUES_NAMED]:
        if badness[i] > 0:
            u, v = (fit.nodes[position] for position in fit.measurements.pairs[i])
            value = fit.measurements.values[i]
            descriptions.append(
                f"({u!r}, {v!r}) is {value:.4g} and is fitted as {fit.fitted[i]:.4g}"
            )
    return "; ".join(descriptions)


def suggest_hidden_nodes(measurements: Measurements, fit: Fit) -> tuple[str, ...]:
    """Return a note if the values, of which `fit` is a graph, are a tree's with hidden nodes.

    Most values fail the four-point test, which costs far less than any fit. Only those that pass
    are given to the solver.
    """
    n = len(measurements.nodes)
    if measurements.kind != "resistance" or count_missing_pairs(measurements):
        return ()
    if n < 4 or measurements.values.min() < 0:  # Any three resistances are those of a star.
        return ()
    if count_edges(fit.weights) < n or not _may_be_additive(measurements):
        return ()

    tree = solver.solve(dataclasses.replace(measurements, sd=None))
    values = measurements.values
    errors = np.abs(measured_pairs(measurements).take(tree.distances()) - values)
    rounding = np.minimum(last_digit_size(values), SETTINGS.coarsest_rounding * values.max())
    allowed = (
        settings.SETTINGS.rounded_value * rounding + settings.SETTINGS.round_off * values.max()
    )
    if not tree.hidden_count or (errors > allowed).any():
        return ()
    return (
        f"the values are also those of a tree with {tree.hidden_count:,} hidden node(s):"
        " --hidden-nodes, or hidden_nodes=True in Python, gives that tree",
    )


def _may_be_additive(measurements: Measurements) -> bool:
    """Tell whether complete values meet the four-point condition, up to their rounding."""
    values = measurements.values
    if len(measurements.nodes) < 4:
        return True
    stride = 1 + len(values) // SETTINGS.digit_sample_size
    digits = significant_digits(values[::stride]).max()
    rounding = min(10.0 ** (1 - digits), SETTINGS.coarsest_rounding) * values.max()
    gap = four_point_gap(measured_pairs(measurements).adjacency(values))
    return bool(gap <= SETTINGS.four_point_digits * rounding)
