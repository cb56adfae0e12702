"""The constants for embeddings. "Tuning" in docs/methods.md says how they were chosen."""

import dataclasses

from erlib.extensions.recovery.allowance import Allowance


@dataclasses.dataclass(frozen=True)
class Settings:
    """The constants, grouped by the file that uses them."""

    # ---- Nearly complete spectral embeddings (tapering.py)
    # They have more dimensions than this for each node,
    tapering_dimensions_per_node: float = 0.5
    # and their median variance along a principal axis is over this share of the mean.
    tapering_flatness: float = 0.8

    # ---- The vectors (geometry.py)
    # A view divides each principal axis by its variance to one of these powers. The last whitens.
    view_powers: tuple[float, ...] = (0, 0.25, 0.5)
    # A distance is log(1 + this - cosine), which stays finite for equal vectors.
    distance_floor: float = 0.003
    # How crowded a node's surroundings are is its mean distance to so many of its nearest.
    crowd_sizes: tuple[int, ...] = (3, 20)
    # The principal axes are cut into bands at these shares of their number.
    band_limits: tuple[float, ...] = (1 / 16, 1 / 8, 1 / 4, 1 / 2)
    # An axis whose singular value is below this share of the largest holds only round-off.
    rank_tolerance: float = 1e-6

    # ---- The pairs that may be edges (candidates.py)
    # At first, each node is paired with its nearest. Up to 300 nodes, those are all others.
    nearest: Allowance = Allowance(total=1.2e5, least=48, most=300)
    # Some later rounds pair it with this share as many likely hubs.
    hub_share: float = 0.5

    # ---- The beliefs (beliefs.py)
    # A pair whose log odds fall below this is dropped. A newly added pair starts with the second.
    pruning_log_odds: float = -5.5
    newcomer_log_odds: float = -7

    # ---- The features (features.py, residuals.py)
    # Weaker beliefs than the first are left out of means, and than the second out of paths.
    least_belief_in_means: float = 0.01
    least_belief_in_paths: float = 0.08
    # The ridge of a regression is worth this many nodes for each dimension.
    ridge: float = 0.3
    # This share of the residuals' mean variance is added to each variance before they are whitened.
    residual_floor: float = 0.05

    # ---- The order of the rows (row_order.py)
    # It tells the degrees if its rank correlation with the estimated ones is at least this,
    least_correlation: float = 0.3
    # and is this many standard deviations above what a random order would give.
    least_significance: float = 3.5
    # It may tell them from this many on. An audit then tries it, since it keeps the best attack.
    possible_significance: float = 2

    # ---- The result (solver.py)
    # It holds up to this many pairs for each expected edge.
    pairs_per_edge: int = 4
    # It is in doubt if less than this share of its expected edges is expected to be right.
    least_precision: float = 0.25
    # The networks were trained on at least this many nodes and dimensions.
    fewest_trained_nodes: int = 50
    fewest_trained_dimensions: int = 16


@dataclasses.dataclass(frozen=True)
class Offsets:
    """What is added to a quantity that can be zero, before its logarithm or its inverse is taken.

    Each is about the size below which a difference in its quantity no longer means anything.
    """

    # ---- The vectors, which have been scaled to a total variance of 1 (geometry.py)
    length: float = 1e-3  # of a vector
    length_in_band: float = 0.1  # its square, where each axis adds about 1
    mean_length: float = 0.03  # of the mean vector
    dimensions_per_node: float = 0.03

    # ---- The likely hubs (candidates.py)
    hub_degree: float = 0.5
    cosine_spread: float = 1e-6

    # ---- The believed graph (features.py)
    degree: float = 0.1
    degree_in_means: float = 0.05
    common_neighbours: float = 0.1
    walks: float = 0.003  # of two or three steps, each weighted by its probability

    # ---- The regressions, on vectors with about the variance 1 along each axis (residuals.py)
    node_variance: float = 1e-4  # of one node's residual
    axis_variance: float = 1e-9  # of all residuals along one axis
    ridge: float = 1e-6
    direction: float = 1e-3  # a floor for the squared length of an edge's direction, and not added
    direction_per_axis: float = 0.01


SETTINGS = Settings()
OFFSETS = Offsets()
