"""The rule for a misfit, which is the same for every method and measure.

Noise has no pattern, so it cancels in a sum. The values are therefore put into groups: all of them,
each fifth by fitted value, the nodes' scores with themselves, those of each node, and each single
one. In each group the measured and the fitted values are added up. The fit *misses* a group if the
two sums differ by more than five standard errors of the noise, plus the tolerance of the method.
A pattern that no such sum shows is left to `correlation`.

Errors without any pattern are a misfit too, if they exceed the stated noise. If none is stated,
they must not rival the spread of the values, nor reach a third of their size, as the graph then
explains too little to be trusted.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.checks.residuals import NOTICEABLE_ERROR, Residuals, root_mean_square
from erlib.extensions.recovery.registry import METHODS, Tolerance
from erlib.measurements import count_missing_pairs, measure_of

STANDARD_ERRORS = 5  # by which a group's sum may be off. Chance exceeds it once in two million.
_BANDS = 5  # the number of groups by fitted value
# A fit follows some noise and resists some signal, which shifts values of like size by up
# to this many sd.
_GROUP_SHIFT = 0.5
_RIVALLING_SHARE = 0.7  # Errors of this share of the values' spread leave half of it unexplained.
_MOST_POSITIVE_NOISE = 1 / 3  # as a share of a value, if it leaves all values positive
_NOISE_OVER_NEGATIVES = 10  # Noise can be this many times the size of the negative values it makes.
_NOISE_MARGIN = 2  # Errors are larger than a known noise if they exceed this multiple of it.
_LEAST_NOISE = 0.002  # Unless it is stated, noise is taken to be at least this share of a value.
_NOTABLE_NOISE = 0.005  # A smaller share gets no note, as the iterative methods leave as much.


class Miss(NamedTuple):
    """How a fit breaks the rule."""

    description: str  # This completes the sentence "the graph misses ...".
    values: Array  # a mask of the values concerned
    is_single: bool = False  # Only single values are missed, and no larger group.
    by_closest_graph: bool = False  # Even that misses the values, so the method is not to blame.
    may_be_noise: bool = False  # The errors have no pattern, and are only too large.


class _Grouping(NamedTuple):
    """Groups of values, as a list of memberships. A value may belong to two groups."""

    subject: str  # names a group in a message, and may use {node}, {lowest} and {highest}
    groups: Array  # for each membership, the number of the group
    members: Array  # for each membership, the position of the value
    is_by_node: bool = False  # The number of a group is that of a node.
    shift: float = 0  # by how many sd a right fit may be off on all values of a group


def find_miss(residuals: Residuals) -> Miss | None:
    """Apply the rule to the used values. Return the broadest pattern, or None if the fit passes."""
    sd = _noise_sd(residuals)
    singles = _missed_singly(residuals, sd)
    # A wild value also spoils the sum of each group that it is in, so those are judged without it.
    for grouping in _groupings(residuals, residuals.used & ~singles):
        excess = _excess(residuals, sd, grouping)
        if (excess > 0).any():
            miss = _describe_group(residuals, grouping, int(excess.argmax()))
            return miss._replace(values=miss.values | singles)

    if singles.any():
        count = f"{singles.sum():,} of {residuals.used.sum():,} values"
        return Miss(f"{count} by more than noise explains", singles, is_single=True)
    return _too_much_scatter(residuals)


def _missed_singly(residuals: Residuals, sd: Array) -> Array:
    """Mark the used values that are missed as groups of their own."""
    positions = np.arange(len(residuals.values))
    excess = _excess(residuals, sd, _Grouping("a value", positions, positions))
    return residuals.used & (excess > 0) & ~residuals.may_be_close_ties()


def _groupings(residuals: Residuals, among: Array) -> Iterator[_Grouping]:
    """Yield the ways to group the values that the mask picks, the broadest first."""
    members = np.flatnonzero(among)
    if not len(members):
        return
    yield _Grouping("the values as a whole", np.zeros_like(members), members)

    in_order = members[np.argsort(residuals.fitted[members], kind="stable")]
    bands = np.arange(len(members)) * _BANDS // len(members)
    subject = "the values that it fits between {lowest:.3g} and {highest:.3g}"
    yield _Grouping(subject, bands, in_order, shift=_GROUP_SHIFT)

    sources, targets = residuals.measurements.pairs[members].T
    own = members[sources == targets]
    if len(own):
        subject = "the nodes' scores with themselves"
        yield _Grouping(subject, np.zeros_like(own), own, shift=_GROUP_SHIFT)

    if measure_of(residuals.measurements).ordered:
        yield _Grouping("the values from the node {node!r}", sources, members, is_by_node=True)
        yield _Grouping("the values to the node {node!r}", targets, members, is_by_node=True)
    else:
        ends = np.concatenate([sources, targets])
        twice = np.tile(members, 2)
        yield _Grouping("the values at the node {node!r}", ends, twice, is_by_node=True)


def _excess(residuals: Residuals, sd: Array, grouping: _Grouping) -> Array:
    """By how much each group's sum is further off than the rule allows."""

    def sums(numbers: Array) -> Array:
        return np.bincount(grouping.groups, numbers[grouping.members])

    counts = np.maximum(np.bincount(grouping.groups), 1)
    measured = sums(residuals.values)
    fitted = sums(residuals.fitted)

    # Against the smaller sum, ten times too low is as wrong as ten times too high.
    sizes = np.minimum(np.abs(measured), np.abs(fitted))
    sizes = np.maximum(sizes, counts * residuals.least_size)
    bias, single, node = _tolerance(residuals)
    shares = bias + single / counts
    if grouping.is_by_node:
        shares += node
    tolerance = np.maximum(shares * sizes, _hidden_noise(residuals))

    from_noise = STANDARD_ERRORS * np.sqrt(sums(sd**2)) + grouping.shift * sums(sd)
    return np.abs(measured - fitted) - from_noise - tolerance


def _tolerance(residuals: Residuals) -> Tolerance:
    """The method's tolerance, or the widest if groups of nodes had different methods."""
    if residuals.fit._parts:
        return METHODS["large"].tolerance
    return max(METHODS[name].tolerance for name in residuals.fit.method.split("+"))


def _noise_sd(residuals: Residuals) -> Array:
    """Each value's standard deviation: as stated, or else as the errors show, and from rounding."""
    sd = residuals.stated_sd
    if sd is None:
        absolute_sd, relative_sd = residuals.typical_errors()
        absolute_sd = min(absolute_sd, residuals.absolute_noise_limit())
        sd = np.hypot(absolute_sd, max(relative_sd, _LEAST_NOISE) * np.abs(residuals.fitted))
    return np.hypot(sd, residuals.rounding / np.sqrt(3))


def _hidden_noise(residuals: Residuals) -> float:
    """The least tolerance where the noise is unknown and some pairs are unmeasured.

    The fit can then follow most of the noise, and its errors understate it. The few values that no
    graph can have would stand out unfairly.
    """
    if residuals.stated_sd is not None or not count_missing_pairs(residuals.measurements):
        return 0.0
    return residuals.absolute_noise_limit()


def _describe_group(residuals: Residuals, grouping: _Grouping, group: int) -> Miss:
    members = grouping.members[grouping.groups == group]
    fitted = residuals.fitted[members]
    node = residuals.measurements.nodes[group] if grouping.is_by_node else None
    subject = grouping.subject.format(node=node, lowest=fitted.min(), highest=fitted.max())
    description = (
        f"{subject} by more than noise explains. They average"
        f" {residuals.values[members].mean():.3g}, and its own {fitted.mean():.3g}"
    )
    return Miss(description, np.isin(np.arange(len(residuals.values)), members))


def _too_much_scatter(residuals: Residuals) -> Miss | None:
    """Find errors that exceed the stated noise, or else that rival the spread of the values."""
    values = residuals.values[residuals.used]
    error = root_mean_square(residuals.errors_beyond_rounding[residuals.used])
    size = root_mean_square(values)

    if residuals.stated_sd is not None:
        stated = root_mean_square(residuals.stated_sd[residuals.used])
        if error <= _NOISE_MARGIN * stated + _tolerance(residuals).bias * size:
            return None
        description = f"the values by {error:.2g} on average, and the stated noise is {stated:.2g}"
        return Miss(description, residuals.used)

    if _negative_values_explain(error, values):
        return None
    # Where all values are nearly equal, as in a complete graph, even slight noise rivals them.
    spread = float(values.std())
    if error <= max(_RIVALLING_SHARE * spread, NOTICEABLE_ERROR * size):
        return None
    description = (
        f"the values by {error:.2g} on average, which rivals their standard deviation of"
        f" {spread:.2g}"
    )
    return Miss(description, residuals.used)


def find_impossible_noise(closest: Residuals) -> Miss | None:
    """Find errors of the closest fit that are too large to be noise which nobody has stated.

    Noise of a third of each value would make some of them negative, as that is three standard
    deviations. Without such values, the errors have another cause.
    """
    values = closest.values[closest.used]
    error = root_mean_square(closest.errors_beyond_rounding[closest.used])
    if closest.stated_sd is not None or _negative_values_explain(error, values):
        return None
    is_rounding = error <= root_mean_square(closest.rounding[closest.used])
    if is_rounding or closest.implied_noise <= _MOST_POSITIVE_NOISE:
        return None
    description = f"the values, and even the closest graph is off by {closest.implied_noise:.0%}"
    return Miss(description, closest.used, by_closest_graph=True, may_be_noise=True)


def _negative_values_explain(error: float, values: Array) -> bool:
    """No graph has a negative value, so those prove noise, but only of about their own size."""
    negative = values[values < 0]
    return bool(negative.size) and error <= _NOISE_OVER_NEGATIVES * root_mean_square(negative)


def describe_noise(residuals: Residuals) -> str:
    """A note on how much noise the fit needs, or "" if the digits or the stated noise suffice."""
    known_sd = residuals.rounding
    if residuals.stated_sd is not None:
        known_sd = np.hypot(known_sd, residuals.stated_sd)
    known = root_mean_square(known_sd[residuals.used])
    error = root_mean_square(residuals.errors[residuals.used])
    size = root_mean_square(residuals.values[residuals.used])
    if error <= max(_NOISE_MARGIN * known, _NOTABLE_NOISE * size):
        return ""

    source = "their digits" if residuals.stated_sd is None else "the stated noise"
    note = (
        f"the graph has these values only if they are off by about {error:.2g}"
        f" ({error / size:.1%} of their size), and {source} would explain {known:.1g}"
    )
    if residuals.traits.fits_relative_errors:  # Such a fit spreads one wrong value over many.
        note += ". If the meter is better than that, a reading may be mistyped"
    return note
