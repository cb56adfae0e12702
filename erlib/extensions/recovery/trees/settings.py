"""The constants with which a tree with hidden nodes is learned."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Settings:
    """What each constant does. A resistance along an edge is called its length."""

    # Arithmetic leaves errors below this share of the largest value, even after thousands of joins.
    round_off: float = 1e-11
    # Errors below this share of the largest value are taken for the round-off of the program that
    # made the values, whatever their digits. Single precision leaves about a tenth of it.
    foreign_round_off: float = 1e-6
    # An edge is kept if its length is this many standard errors, before the allowance for having
    # been picked among many. With that it is 4 between two nodes of three edges.
    standard_errors: float = 3.5
    # Rounding alone can make an edge of this many units of the values' last digit. An edge to a
    # leaf is half a sum of three values, and each of those is off by at most half a unit.
    rounded_edge: float = 0.75
    # A tree has a value to its digits if it is off by at most this many units of the last one.
    # That allows half a unit for the value, and the rest for the lengths that were fitted.
    rounded_value: float = 1.25
    # Values that a tree has exactly are taken as unrounded if they have fewer digits than this.
    min_rounded_digits: int = 3
    # The noise exceeds a known level if the errors are this many times as large.
    noise_margin: float = 2
    # If neighbour joining misses a value by this many units of the coarsest last digit, rounding
    # is not tried as the cause. That only saves time.
    plainly_noisy: float = 10
    # Under unknown noise, no value is weighed as if it were below this share of the mean value.
    least_value_share: float = 1e-3
    # No value's sd counts as less than this share of the largest sd. Their squares weigh the
    # values, and a wider range would leave too few digits in the normal equations.
    least_sd_share: float = 1e-5
    # A graph has no infinite weight, so two measured nodes at distance zero are joined by an edge
    # whose length is this share of the shortest other one.
    short_circuit: float = 1e-6
    # The peak memory, for each entry of the n x n matrix of the values.
    bytes_per_entry: int = 250


SETTINGS = Settings()
