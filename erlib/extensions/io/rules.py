"""Reduce a source's entries to one value for each pair, by the rules for blanks, codes and repeats.

Each rule looks at `keep`, a mask of the entries that are still in use, and drops some of them or
refuses the source. A rule that changes what the user wrote says so in a notice.

Which rules apply depends on the measure. It is a `distance` if a node's value with itself is zero,
as for resistances, and it is `ordered` if (u, v) and (v, u) have different values.
"""

import dataclasses

import numpy as np

from erlib._utils.errors import InputError, notice
from erlib._utils.linalg import Array
from erlib.extensions.io.conversion import convert
from erlib.extensions.io.table import Entries
from erlib.extensions.io.units import OHMS, SECONDS
from erlib.similarities import Measure

TRIANGLES = ("lower", "upper", "both")

# The dimension of each kind of measurement that has one. Scores have none.
_DIMENSION_OF_KIND = {"resistance": OHMS, "commute": SECONDS, "hitting": SECONDS}

_ROUNDING = 1e-9  # A relative difference up to this is put down to rounding.

# Numbers that stand for "no reading".
_MIN_OVERLOAD = 1e30  # A meter's overload, such as 9.9e37, is at least this large,
_OVERLOAD_RATIO = 1e15  # and more than this many times the largest ordinary value.
_FAILURE_CODES = (-99, -999, -9999, -99999, -32768)
# Circuitscape, a program that computes resistances across landscapes, has a code of its own.
_CIRCUITSCAPE_CODE = -777
_CIRCUITSCAPE_CODE_RADIUS = 5  # A value that lies closer to it than this counts as that code.
_UNKNOWN_CODE_RATIO = 10  # Any other code lies this many times the largest value below zero,
_UNKNOWN_CODE_SPREAD = 0.01  # and its occurrences differ by less than this share of it.

# Return times on the diagonal of hitting times.
_MIN_RETURN_TIME = 1.99  # A walk needs two steps to return, and this allows for rounding.
_SHARE_TOLERANCE = 0.05  # The inverses of the times must add up to 1 within this.

# The comparison of a matrix's two triangles. A pair's gap is its two values' relative difference.
_MIN_COMPARED_PAIRS = 3  # With fewer pairs in both triangles, they are averaged.
_SMALL_MEDIAN_GAP = 0.2  # With a median gap below this, they are averaged too.
_LARGE_GAP = 0.5  # If every gap is above this, they are refused.
_SIGNIFICANCE = 0.002  # Otherwise they are refused if a test's p-value is below this.
_TINY = 1e-300  # This keeps the gap between two zeros from being 0 / 0.


def apply_units(entries: Entries, kind: str, missing: float | None) -> Entries:
    """Return the entries as plain numbers. A code such as -1 stays a code whatever its unit is.

    The values that equal `missing`, as they are written, become blanks.
    """
    if missing is not None:
        values = np.where(entries.values == missing, np.nan, entries.values)
        entries = dataclasses.replace(entries, values=values)
    if entries.notation is None:
        return entries
    is_code = (entries.values == -1) | _find_codes(entries.values, np.isfinite(entries.values))
    return convert(entries, _DIMENSION_OF_KIND.get(kind, ""), is_code)


def resolve(
    entries: Entries, measure: Measure, triangle: str | None, keep_zeros: bool
) -> tuple[Array, Array, Array | None]:
    """Return the measured pairs, their values and their standard deviations, if there are any.

    For p distinct pairs, the shapes are (p, 2), (p,) and (p,). A pair is two positions in
    `entries.nodes`. `triangle` and `keep_zeros` are as for `read_measurements`.
    """
    is_symmetric_matrix = entries.is_matrix and not measure.ordered
    if triangle is not None and not is_symmetric_matrix:
        raise InputError("--triangle is for a matrix of resistances, commute times or Katz scores")

    keep = ~np.isnan(entries.values)
    if triangle == "lower":
        keep &= entries.first >= entries.second
    elif triangle == "upper":
        keep &= entries.first <= entries.second
    elif is_symmetric_matrix:
        keep = _without_triangle_of_zeros(entries, keep)

    if measure.distance:
        keep = _without_disconnected_pairs(entries, keep)
    _refuse(entries, keep & np.isinf(entries.values), "which is not finite")
    keep = _without_codes(entries, keep)

    if is_symmetric_matrix and triangle is None:
        _check_triangles_agree(entries, keep)
    if measure.distance:
        keep = _without_diagonal(entries, keep, may_hold_return_times=measure.ordered)
    if measure.distance and not keep_zeros:
        _refuse(
            entries,
            keep & (entries.values == 0),
            "a short circuit. Merge the two nodes, or give --missing 0 if it means unmeasured."
            " A tree's leaves may coincide: give --hidden-nodes, or keep_zeros=True in Python",
        )

    if not keep.any():
        raise InputError("no pair has a value")
    _check_standard_deviations(entries, keep)
    _notice_negative_values(entries, keep)
    return _average_repeats(entries, np.flatnonzero(keep), measure.ordered)


def _name_pair(entries: Entries, i: int) -> str:
    """Name the pair of entry i for a message."""
    return f"({entries.nodes[entries.first[i]]!r}, {entries.nodes[entries.second[i]]!r})"


def _refuse(entries: Entries, is_faulty: Array, reason: str) -> None:
    """Raise an InputError that names the first faulty entry, if there is one."""
    if is_faulty.any():
        i = int(is_faulty.argmax())
        raise InputError(
            f"{entries.where(i)}: {_name_pair(entries, i)} has the value {entries.values[i]:g},"
            f" {reason}"
        )


# Values that are no readings


def _without_triangle_of_zeros(entries: Entries, keep: Array) -> Array:
    """Drop a triangle that holds only zeros, if the other holds something else."""
    lower = keep & (entries.first > entries.second)
    upper = keep & (entries.first < entries.second)
    for half, other_half in ((lower, upper), (upper, lower)):
        is_all_zeros = half.sum() > 1 and not entries.values[half].any()
        if is_all_zeros and entries.values[other_half].any():
            notice("one triangle of the matrix is all zeros, so only the other is read")
            return keep & ~half
    return keep


def _without_disconnected_pairs(entries: Entries, keep: Array) -> Array:
    """Drop the distances of -1 and infinity, which mean that no path joins the two nodes."""
    is_disconnected = keep & ((entries.values == -1) | (entries.values == np.inf))
    count = (is_disconnected & (entries.first != entries.second)).sum()
    if count:
        notice(f"{count:,} value(s) of -1 or infinity mean disconnected or not computed")
    return keep & ~is_disconnected


def _without_codes(entries: Entries, keep: Array) -> Array:
    """Drop the numbers that stand for no reading, such as a meter's 9.9e37 or a program's -9999."""
    is_code = _find_codes(entries.values, keep)
    if is_code.any():
        i = int(is_code.argmax())
        notice(
            f"{is_code.sum():,} value(s) such as {entries.values[i]:g} on {entries.where(i)}"
            " are a code for an open circuit or a failure, and are read as unmeasured"
        )
    return keep & ~is_code


def _find_codes(values: Array, keep: Array) -> Array:
    """Mark the codes, which are told by how far they lie from the ordinary values."""
    is_huge = keep & (np.abs(values) >= _MIN_OVERLOAD)
    is_ordinary = keep & ~is_huge
    largest = values[is_ordinary].max(initial=0)
    if largest == 0:
        return np.zeros_like(keep)

    is_code = is_huge & (np.abs(values) > _OVERLOAD_RATIO * largest)

    # Noise leaves negative values of all sizes, so known codes count only if there are no others.
    is_negative = is_ordinary & (values < 0)
    if _are_known_codes(values[is_negative]):
        is_code |= is_negative

    # Noise reaches no further below zero than the values reach above it, and does not repeat.
    is_far_below = is_negative & (values < -_UNKNOWN_CODE_RATIO * largest)
    far_below = values[is_far_below]
    if far_below.size and np.ptp(far_below) < _UNKNOWN_CODE_SPREAD * abs(far_below.min()):
        is_code |= is_far_below
    return is_code


def _are_known_codes(values: Array) -> bool:
    is_circuitscape_code = np.abs(values - _CIRCUITSCAPE_CODE) < _CIRCUITSCAPE_CODE_RADIUS
    return bool((is_circuitscape_code | np.isin(values, _FAILURE_CODES)).all())


def _without_diagonal(entries: Entries, keep: Array, may_hold_return_times: bool) -> Array:
    """Drop each node's distance from itself, which must be zero or else a return time."""
    on_diagonal = keep & (entries.first == entries.second)
    is_complete = keep.sum() == len(entries.nodes) ** 2

    if may_hold_return_times and _are_return_times(entries.values[on_diagonal], is_complete):
        notice("the diagonal holds return times, which are left out")
    else:
        largest = np.abs(entries.values[keep]).max(initial=0)
        _refuse(
            entries,
            on_diagonal & (np.abs(entries.values) > _ROUNDING * largest),
            "but a node's distance from itself is 0; check --kind",
        )
    return keep & ~on_diagonal


def _are_return_times(diagonal: Array, is_complete: bool) -> bool:
    """Tell whether a diagonal holds the mean times in which a random walk returns to each node.

    The inverse of such a time is the share of its steps that the walk spends at the node. In a
    complete matrix these shares must add up to 1.
    """
    if diagonal.size == 0 or diagonal.min() <= _MIN_RETURN_TIME:
        return False
    if not is_complete:
        return True
    return bool(abs((1 / diagonal).sum() - 1) < _SHARE_TOLERANCE)


# Checks that drop nothing


def _check_triangles_agree(entries: Entries, keep: Array) -> None:
    """Refuse to average two triangles of different quantities, such as distances and p-values."""
    lower, upper = _mirrored_values(entries, keep)
    if _hold_different_quantities(lower, upper):
        raise InputError(
            "the matrix's triangles seem to hold different things:"
            f" the lower runs from {lower.min():.3g} to {lower.max():.3g}"
            f" and the upper from {upper.min():.3g} to {upper.max():.3g}."
            " Give --triangle lower or --triangle upper, or --triangle both to average them."
            " For hitting times or PageRank, give --kind"
        )


def _mirrored_values(entries: Entries, keep: Array) -> tuple[Array, Array]:
    """Return the values below and above the diagonal, side by side, of the pairs that have both."""
    rows = entries.first
    columns = entries.second
    n = len(entries.nodes)
    below = keep & (rows > columns)
    above = keep & (rows < columns)

    keys_below = (rows * n + columns)[below]
    mirrored_keys_above = (columns * n + rows)[above]
    _, shared_below, shared_above = np.intersect1d(
        keys_below, mirrored_keys_above, assume_unique=True, return_indices=True
    )
    return entries.values[below][shared_below], entries.values[above][shared_above]


def _hold_different_quantities(lower: Array, upper: Array) -> bool:
    """Tell whether two sets of values differ in a way that two noisy readings would not.

    Two readings have one distribution, which a Kolmogorov-Smirnov test checks. Each is also the
    larger one about half of the time, which a sign test checks.
    """
    sizes = np.maximum(np.maximum(np.abs(lower), np.abs(upper)), _TINY)
    gaps = np.abs(lower - upper) / sizes
    if len(gaps) < _MIN_COMPARED_PAIRS or np.median(gaps) < _SMALL_MEDIAN_GAP:
        return False

    from scipy import stats  # It is slow to import, and seldom needed.

    distribution_test = stats.ks_2samp(lower, upper, method="asymp")
    sign_test = stats.binomtest(int((lower > upper).sum()), int((lower != upper).sum()))
    p_value = min(distribution_test.pvalue, sign_test.pvalue)
    return bool(gaps.min() > _LARGE_GAP or p_value < _SIGNIFICANCE)


def _check_standard_deviations(entries: Entries, keep: Array) -> None:
    if entries.sd is not None:
        is_valid = np.isfinite(entries.sd) & (entries.sd > 0)
        _refuse(entries, keep & ~is_valid, "but no positive standard deviation")


def _notice_negative_values(entries: Entries, keep: Array) -> None:
    negative = np.flatnonzero(keep & (entries.values < 0))
    if negative.size:
        notice(
            f"{negative.size:,} negative value(s) are kept as noisy readings,"
            f" the first on {entries.where(negative[0])}"
        )


# Repeats


def _average_repeats(
    entries: Entries, kept: Array, ordered: bool
) -> tuple[Array, Array, Array | None]:
    """Average each pair's readings, weighted by their inverse variances where those are known.

    `kept` holds the positions of the entries to use. Unless the measure is `ordered`, (u, v) and
    (v, u) are one pair.

    A reading's weight is 1 / sd^2, and the mean's sd is 1 / sqrt(sum of the weights). Here all
    weights are multiplied by the smallest variance, which changes neither result.
    """
    pair_keys, first_reading, pair_of_reading = np.unique(
        _pair_keys(entries, kept, ordered), return_index=True, return_inverse=True
    )
    values = entries.values[kept]
    sd = None if entries.sd is None else entries.sd[kept]
    weights = np.ones(len(kept)) if sd is None else (sd.min() / sd) ** 2
    total_weights = np.bincount(pair_of_reading, weights)

    # Averaging the deviations from a pair's first reading leaves equal readings exactly as given.
    deviations = values - values[first_reading][pair_of_reading]
    mean_deviations = np.bincount(pair_of_reading, weights * deviations) / total_weights
    means = values[first_reading] + mean_deviations

    worst = int(np.abs(deviations).argmax())
    repeat_count = len(kept) - len(pair_keys)
    if abs(deviations[worst]) > _ROUNDING * abs(values[worst]):
        first_of_worst = first_reading[pair_of_reading[worst]]
        _notice_disagreement(entries, kept[first_of_worst], kept[worst])
    elif repeat_count and not entries.is_matrix:
        notice(
            f"{repeat_count:,} repeated reading(s) agree with the first and are combined with it"
        )

    pairs = np.column_stack(np.divmod(pair_keys, len(entries.nodes)))
    sd_of_means = None if sd is None else sd.min() / np.sqrt(total_weights)
    return pairs, means, sd_of_means


def _pair_keys(entries: Entries, kept: Array, ordered: bool) -> Array:
    """Number the pair (u, v) of each kept entry as u n + v, with u <= v if the order is free."""
    u = entries.first[kept]
    v = entries.second[kept]
    n = len(entries.nodes)
    if ordered:
        return u * n + v
    return np.minimum(u, v) * n + np.maximum(u, v)


def _notice_disagreement(entries: Entries, first: int, later: int) -> None:
    """Tell the user that readings were averaged, and show the two entries that differ most."""
    cause = "the matrix is not symmetric" if entries.is_matrix else "some pairs are repeated"
    notice(
        f"{cause}, so the readings of each pair are averaged;"
        f" they differ most for {_name_pair(entries, later)}:"
        f" {entries.values[first]:g} on {entries.where(first)}"
        f" and {entries.values[later]:g} on {entries.where(later)}"
    )
