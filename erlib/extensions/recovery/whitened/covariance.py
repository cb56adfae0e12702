"""How the values of each measure vary together when the weights are uncertain.

Let each weight w_uv be off by an independent random amount dw_uv, and let dL be the change that
this makes in the Laplacian L. Each function here approximates the covariance of the values, to
first order, in the form D + N N' + F F' of `low_rank.py`. The diagonal D holds what moves one value
alone. A column of N moves the values of one node, and a column of F moves all values. Each column
is the change in the values when one source of uncertainty is off by its sd. The variance of each
kind of source is multiplied by a tuned factor, which is a setting that ends in `_term`.

The approximations use the degrees d, and the random walk's slowest modes phi_k. A mode has a
number for each node and varies little within a cluster. Its gain g_k is larger the slower the mode
is, and says how much the mode adds to the resistances (see `_slow_modes`). A resistance is

    r_uv ~ 1/d_u + 1/d_v + sum_k g_k (phi_k(u) - phi_k(v))^2 - 2 w_uv / (d_u d_v).

In every function, `adjacency` holds the weights and `variance` their variances, both as n by n
matrices. `pairs` are the measured pairs, and `values` are the graph's values at them.
"""

import functools

import numpy as np
from scipy import linalg

from erlib._utils.graphs import Pairs, node_columns
from erlib._utils.linalg import Array, add_to_diagonal, matrix_product
from erlib.extensions.recovery.whitened.low_rank import LowRankCovariance
from erlib.extensions.recovery.whitened.settings import (
    LEAST_EIGENVALUE,
    LEAST_MODE_SIZE,
    TINY_DOUBLE,
    Settings,
)
from erlib.similarities.base import Measure
from erlib.similarities.commute import Commute
from erlib.similarities.hitting import Hitting
from erlib.similarities.katz import Katz
from erlib.similarities.pagerank import PageRank
from erlib.similarities.resistance import Resistance


@functools.singledispatch
def value_covariance(
    measure: Measure,
    adjacency: Array,
    variance: Array,
    pairs: Pairs,
    values: Array,
    settings: Settings,
) -> LowRankCovariance:
    """The covariance of `values` when each weight varies independently with `variance`.

    A call goes to the function below that is registered for the type of `measure`. This body
    serves any other measure, whose values are taken to vary in proportion to their size.
    """
    return _proportional_covariance(adjacency, variance, pairs, values, values**2, settings)


# Resistances and commute times.


@value_covariance.register
def _resistance_covariance(
    measure: Resistance,
    adjacency: Array,
    variance: Array,
    pairs: Pairs,
    values: Array,
    settings: Settings,
) -> LowRankCovariance:
    """A resistance changes by -x' dL x, with x the voltages of a unit current from u to v.

    Those voltages are about 1/d_u at u and -1/d_v at v, plus sum_k drop_k phi_k, where
    drop_k = g_k (phi_k(u) - phi_k(v)). Multiplying out gives four kinds of term:

    - an end with itself: a column of N for the node's degree;
    - an end with the modes: columns of N for the directions in which the node may move;
    - a mode with a mode: a column of F;
    - one end with the other: the pair's own edge, in D.
    """
    u = pairs.rows
    v = pairs.columns
    degrees = adjacency.sum(axis=1, dtype=float)
    modes, gains = _slow_modes(adjacency, degrees, settings)
    drops = (modes[u] - modes[v]) * gains  # a row for each pair, a column for each mode

    # The term 1/d_u changes by 1/d_u^2 times the change in the degree. If u moves among the modes,
    # the resistance changes by 2/d_u times the dot product of that move with the drops.
    degree_sd = np.sqrt(settings.degree_term * variance.sum(axis=1, dtype=float))
    by_degree = (degree_sd / degrees**2)[:, None]
    direction_factors = 2 * np.sqrt(settings.direction_term) / degrees
    directions = _node_directions(modes, drops, variance, settings) * direction_factors[:, None]
    by_node = node_columns(
        pairs,
        np.hstack([by_degree[u], _effects_of_directions(directions, u, drops)]),
        np.hstack([by_degree[v], -_effects_of_directions(directions, v, drops)]),
    )

    shared = _mode_columns(modes[:, : settings.paired_modes], drops, variance, settings)
    diagonal = _own_edge_variance(adjacency, variance, pairs, settings)
    return LowRankCovariance(diagonal, by_node, shared)


@value_covariance.register
def _commute_covariance(
    measure: Commute,
    adjacency: Array,
    variance: Array,
    pairs: Pairs,
    values: Array,
    settings: Settings,
) -> LowRankCovariance:
    """A commute time is a resistance times the volume, which is the sum of all degrees."""
    resistance = _resistance_covariance(measure, adjacency, variance, pairs, values, settings)
    volume = float(adjacency.sum())
    by_volume = values * np.sqrt(variance.sum()) / volume
    return LowRankCovariance(
        diagonal=volume**2 * resistance.diagonal,
        by_node=volume * resistance.by_node,
        shared=np.column_stack([volume * resistance.shared, by_volume]),
    )


def _slow_modes(adjacency: Array, degrees: Array, settings: Settings) -> tuple[Array, Array]:
    """The slowest modes as columns, and their gains.

    The modes solve L phi = lambda diag(d) phi for the lowest lambda above zero. Over all modes, a
    resistance is exactly sum_k (phi_k(u) - phi_k(v))^2 / lambda_k. With 1 in place of each
    1/lambda, that sum would be 1/d_u + 1/d_v. So a gain is about 1/lambda - 1, which is the part
    that the degrees do not cover.
    """
    inverse_roots = degrees**-0.5
    normalised_laplacian = adjacency * -inverse_roots.astype(adjacency.dtype)
    normalised_laplacian *= inverse_roots[:, None]
    add_to_diagonal(normalised_laplacian, 1)

    count = min(settings.modes, len(degrees) - 1)
    eigenvalues, eigenvectors = linalg.eigh(
        normalised_laplacian.T, subset_by_index=[1, count], overwrite_a=True, check_finite=False
    )

    least_eigenvalue = LEAST_EIGENVALUE * np.finfo(eigenvalues.dtype).eps
    full_gains = 1 / np.maximum(eigenvalues, least_eigenvalue)
    gains = full_gains - settings.gain_covered_by_degrees * np.minimum(full_gains, 1)
    # The callers pick whole rows, which is fastest if each row lies together in memory.
    return np.ascontiguousarray(eigenvectors * inverse_roots[:, None]), gains


def _node_directions(modes: Array, drops: Array, variance: Array, settings: Settings) -> Array:
    """The main directions in which each node's uncertain edges move it among the modes.

    Node u moves by sum_v dw_uv (phi(u) - phi(v)). The directions are the leading eigenvectors of
    that vector's covariance, each as long as its sd. The axes are direction, node and mode.
    """
    # Each mode is weighed by how much it matters to the values, and the weight is undone below.
    mode_sizes = np.sqrt(np.mean(np.square(drops), axis=0))
    mode_sizes += LEAST_MODE_SIZE * mode_sizes.max() + TINY_DOUBLE

    eigenvalues, eigenvectors = np.linalg.eigh(_move_covariances(modes * mode_sizes, variance))
    # The eigenvectors have the axes node, mode and direction, with the longest direction last.
    sds = np.sqrt(np.maximum(eigenvalues, 0))
    directions = (eigenvectors * sds[:, None] / mode_sizes[:, None]).transpose(2, 0, 1)

    count = settings.node_directions
    if len(modes) >= settings.one_direction_from_nodes:
        count = 1
    return directions[-count:]


def _move_covariances(modes: Array, variance: Array) -> Array:
    """For each node u, the lower triangle of a matrix with a row and a column for each mode.

    Its entry (j, k) is sum_v variance_uv (phi_k(u) - phi_k(v)) (phi_j(u) - phi_j(v)). With
    a = phi_k, b = phi_j and p = a b, the brackets multiply out to p_u + p_v - a_u b_v - b_u a_v.
    The sum of each of those terms over v is a matrix product.
    """
    n, mode_count = modes.shape
    k, j = np.triu_indices(mode_count)
    products = modes[:, k] * modes[:, j]
    neighbour_sums = variance @ modes

    entries = variance.sum(axis=1, dtype=float)[:, None] * products + variance @ products
    entries -= modes[:, k] * neighbour_sums[:, j]
    entries -= modes[:, j] * neighbour_sums[:, k]

    covariances = np.zeros((n, mode_count, mode_count))
    covariances[:, j, k] = entries
    return covariances


def _effects_of_directions(directions: Array, ends: Array, drops: Array) -> Array:
    """A column for each direction: how each value changes if its node in `ends` moves that way."""
    effects = [np.einsum("ik,ik->i", drops, direction[ends]) for direction in directions]
    return np.column_stack(effects)


def _mode_columns(modes: Array, drops: Array, variance: Array, settings: Settings) -> Array:
    """A column for each two modes k <= j: drop_k drop_j times the sd of phi_k' dL phi_j.

    The variance is the sum over pairs of variance_uv (phi_k(u) - phi_k(v))^2 (phi_j(u) -
    phi_j(v))^2. With a = phi_k, b = phi_j and p = a b, it multiplies out to the sum over all u and
    all v of

        variance_uv (p_u^2 + 2 p_u p_v + a_u^2 b_v^2 - 2 p_u (a_u b_v + b_u a_v)).

    The sums over v are matrix products, and `per_node` has a row of them for each u.
    """
    k, j = np.triu_indices(modes.shape[1])
    squares = modes**2
    products = modes[:, k] * modes[:, j]
    neighbour_sums = variance @ modes

    node_variances = variance.sum(axis=1, dtype=float)[:, None]
    per_node = node_variances * products**2 + 2 * products * (variance @ products)
    per_node += squares[:, k] * (variance @ squares)[:, j]
    cross_terms = modes[:, k] * neighbour_sums[:, j] + modes[:, j] * neighbour_sums[:, k]
    per_node -= 2 * products * cross_terms
    sds = np.sqrt(settings.mode_term * np.maximum(per_node.sum(axis=0), 0))

    occurrences = np.where(k < j, 2, 1)  # as (k, j) and as (j, k)
    columns = drops.take(k, axis=1)
    columns *= drops.take(j, axis=1)
    columns *= occurrences * sds
    return columns


def _own_edge_variance(
    adjacency: Array, variance: Array, pairs: Pairs, settings: Settings
) -> Array:
    """The variance of r_uv that comes from the pair's own weight, through 2 w_uv / (d_u d_v)."""
    degrees = adjacency.sum(axis=1)
    slopes = 2 / (degrees[pairs.rows].astype(float) * degrees[pairs.columns])
    return slopes**2 * settings.own_edge_term * pairs.take(variance)


# Hitting times.


@value_covariance.register
def _hitting_covariance(
    measure: Hitting,
    adjacency: Array,
    variance: Array,
    pairs: Pairs,
    values: Array,
    settings: Settings,
) -> LowRankCovariance:
    """The time from u to v is about volume (1/d_v + sum_k g_k phi_k(v) (phi_k(v) - phi_k(u))).

    So N has a column for a node's degree, which counts only where the node is the target, and
    columns for its place along the slowest modes. F has a column for each two modes, and one for
    the volume, which is the sum of all degrees.
    """
    u = pairs.rows
    v = pairs.columns
    degrees = adjacency.sum(axis=1, dtype=float)
    volume = degrees.sum()
    modes, gains = _slow_modes(adjacency, degrees, settings)
    amplified = modes * gains  # g_k phi_k, with a row for each node

    # If one end moves along a mode, the time changes in proportion to the other end's place on it.
    count = settings.hitting_node_modes
    mode_sizes = np.sqrt((modes**2).mean(axis=0))
    by_place = volume * amplified[:, :count] * mode_sizes[:count]
    relative_sd = np.sqrt(settings.hitting_node_term * variance.sum(axis=1)) / degrees
    of_source = relative_sd[u, None] * np.column_stack([np.zeros(len(u)), by_place[v]])
    of_target = relative_sd[v, None] * np.column_stack([volume / degrees[v], by_place[u]])

    # The column of modes k and j is the time's response to phi_k' dL phi_j, as for resistances.
    k, j = np.triu_indices(len(gains))
    drops = amplified[v] - amplified[u]
    shared = drops[:, k] * amplified[v][:, j] + drops[:, j] * amplified[v][:, k]
    shared *= np.sqrt(settings.hitting_mode_term * volume)
    by_volume = values * np.sqrt(variance.sum()) / volume
    shared = np.column_stack([shared, by_volume])

    own_variance = variance + settings.hitting_variance_floor
    diagonal = (volume / 2) ** 2 * _own_edge_variance(adjacency, own_variance, pairs, settings)
    return LowRankCovariance(diagonal, node_columns(pairs, of_source, of_target), shared)


# PageRank and Katz scores.


@value_covariance.register
def _pagerank_covariance(
    measure: PageRank,
    adjacency: Array,
    variance: Array,
    pairs: Pairs,
    values: Array,
    settings: Settings,
) -> LowRankCovariance:
    """The scores are the entries of a resolvent, with column v multiplied by beta d_v.

    A resolvent is the inverse of a diagonal matrix less a multiple of the adjacency matrix.
    """
    column_factors = measure.beta * adjacency.sum(axis=1)
    resolvent = measure.evaluate(adjacency)[0] / column_factors
    own = column_factors[pairs.columns] ** 2 * _resolvent_variance(resolvent, variance, pairs)
    return _proportional_covariance(adjacency, variance, pairs, values, own, settings)


@value_covariance.register
def _katz_covariance(
    measure: Katz,
    adjacency: Array,
    variance: Array,
    pairs: Pairs,
    values: Array,
    settings: Settings,
) -> LowRankCovariance:
    """The scores change as the resolvent Y = (I - alpha A)^-1 does, by alpha Y dA Y."""
    own = measure.alpha**2 * _resolvent_variance(measure.resolvent(adjacency), variance, pairs)
    return _proportional_covariance(adjacency, variance, pairs, values, own, settings)


def _resolvent_variance(resolvent: Array, variance: Array, pairs: Pairs) -> Array:
    """At the pairs, the variance of Y dA Y: how a resolvent Y changes with the adjacency A.

    With the entries of dA taken as independent, it is sum_ij Y_ui^2 variance_ij Y_jv^2 at (u, v).
    """
    squares = resolvent**2
    return pairs.take(matrix_product(matrix_product(squares, variance), squares))


def _proportional_covariance(
    adjacency: Array,
    variance: Array,
    pairs: Pairs,
    values: Array,
    own_variance: Array,
    settings: Settings,
) -> LowRankCovariance:
    """A covariance for values that vary in proportion to their size.

    Each value moves with the degrees of its two nodes, and with a factor that all values share.
    By itself it varies by a share of `own_variance`, within limits that are relative to the value.
    """
    degree_sd = np.sqrt(settings.score_degree_term * variance.sum(axis=1))
    relative_sd = degree_sd / adjacency.sum(axis=1)
    of_source = (values * relative_sd[pairs.rows])[:, None]
    of_target = (values * relative_sd[pairs.columns])[:, None]

    diagonal = np.minimum(
        settings.score_own_term * own_variance, settings.score_variance_cap * values**2
    )
    diagonal += settings.score_variance_floor * values**2
    return LowRankCovariance(
        diagonal=diagonal,
        by_node=node_columns(pairs, of_source, of_target, separate_roles=True),
        shared=settings.score_common_sd * values[:, None],
    )
