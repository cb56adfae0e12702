"""Problem 1: reconstruct a graph from the similarities of some of its node pairs.

For each pair (u, v) of a set S we are given rbar(u, v) = r(u, v) + noise, where r is the effective
resistance in an unknown graph, or another similarity. The paper distinguishes three cases: all
pairs without noise (Problem 1.1), some pairs without noise (1.2), and some pairs with noise (1.3).

`Measurements` holds these data, and is all that a solver may see of the graph. The functions below
it check measurements, look at them in other forms, and take subsets of them.
"""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from erlib._utils.errors import InputError, check_count
from erlib._utils.graphs import Nodes, Pairs, connected_parts
from erlib._utils.linalg import Array
from erlib.similarities import Measure, make_measure
from erlib.similarities.pagerank import lazy_alpha

# Measurements that cover at least this share of the pairs count as nearly complete. The extensions
# use this to choose a method, to look for outliers and to estimate errors.
NEARLY_COMPLETE_SHARE = 0.85

MAGNITUDE_LIMIT = 1e100  # keeps the squares and products of values finite
_RANGE_QUANTILES = (0.05, 0.95)  # the low and the high value that `dynamic_range` compares


@dataclasses.dataclass(frozen=True, init=False, eq=False, repr=False)
class Measurements:
    """The similarities of some node pairs, and nothing else of the graph.

    This is what `erlib.learn` takes: a value rbar(u, v) for each pair of a set S. Make it yourself
    if the values are already in arrays. It cannot be changed, and ``len`` gives the number of
    values. Each parameter but `damping` is kept as an attribute of the same name.

    Parameters
    ----------
    nodes : sequence of hashable
        The distinct labels of all nodes, measured or not. They are kept as a tuple.
    pairs : array_like of int, of shape (k, 2)
        The measured pairs as positions in `nodes`, each pair once. For hitting times and PageRank a
        pair is (source, target), and for the other kinds it is kept with the lower position first.
        Only for PageRank and Katz scores may a node be paired with itself.
    values : array_like of shape (k,)
        The value of each pair. All must be finite, so leave unmeasured pairs out.
    kind : {"resistance", "commute", "hitting", "pagerank", "katz"}, default "resistance"
        What the values are: effective resistances, commute times, hitting times, personalized
        PageRank scores or Katz scores.
    alpha : float or None, default None
        For PageRank, the restart probability of the lazy walk, as in `erlib.personalized_pagerank`.
        For Katz scores, which need it, the discount for each step. The other kinds refuse it.
    damping : float or None, default None
        For PageRank, the ordinary damping factor, such as 0.85. Give either this or `alpha`. It is
        kept as ``alpha = (1 - damping) / (1 + damping)``.
    sd : array_like of shape (k,) or None, default None
        The standard deviation of each value's error, in the unit of the values. All must be
        positive.
    connected : bool, default False
        Whether all nodes are known to form one network. If not, groups of nodes with no
        measurement between them are learned separately.
    top_k : int or None, default None
        For PageRank, this says that each source lists its highest scores, at most this many beside
        its own. So a score that a source leaves out is no higher than those that it lists.
    order_only : bool, default False
        Whether the values are not scores but places in their list, where 1 is the highest. It needs
        `top_k`.
    exclude_neighbors : bool, default False
        Whether the lists are recommendations, which never name a source's own neighbours. A node
        that a list leaves out is then a neighbour, or has a score no higher than the listed ones.
        It needs `top_k`.

    Raises
    ------
    InputError
        If the shapes disagree, a label or a pair is repeated, a value is not finite, or the
        arguments do not suit the kind.

    See Also
    --------
    erlib.read_measurements : Read measurements from a file.
    erlib.sample : Measure a known graph.

    Examples
    --------
    >>> import erlib
    >>> measurements = erlib.Measurements("abc", [(0, 1), (2, 1)], [1.0, 2.5])
    >>> measurements
    Measurements(2 resistance values on 3 nodes)
    >>> measurements.pairs.tolist()
    [[0, 1], [1, 2]]
    """

    nodes: Nodes
    pairs: Array
    values: Array
    kind: str
    alpha: float | None
    sd: Array | None
    connected: bool
    top_k: int | None = None
    order_only: bool = False
    exclude_neighbors: bool = False

    def __init__(
        self,
        nodes: Sequence[Hashable],
        pairs: ArrayLike,
        values: ArrayLike,
        kind: str = "resistance",
        *,
        alpha: float | None = None,
        damping: float | None = None,
        sd: ArrayLike | None = None,
        connected: bool = False,
        top_k: int | None = None,
        order_only: bool = False,
        exclude_neighbors: bool = False,
    ) -> None:
        alpha = lazy_alpha(kind, alpha, damping)
        measure = make_measure(kind, alpha)

        nodes = tuple(nodes)
        if len(set(nodes)) < len(nodes):
            raise InputError("the node labels are not distinct")

        values = _checked_numbers("values", values)
        if sd is not None:
            sd = _checked_numbers("sd", sd)
            if sd.shape != values.shape or sd.min() <= 0:
                raise InputError("sd must hold one positive number for each value")
        pairs = _checked_pairs(pairs, nodes, len(values), measure)

        # A frozen dataclass refuses assignments, so the fields go straight into its dictionary.
        vars(self).update(
            nodes=nodes,
            pairs=pairs,
            values=values,
            kind=kind,
            alpha=alpha,
            sd=sd,
            connected=connected,
            top_k=top_k,
            order_only=order_only,
            exclude_neighbors=exclude_neighbors,
        )
        _check_lists(self)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"Measurements({describe_contents(self)} on {len(self.nodes):,} nodes)"


# Checks of the arguments


def _checked_numbers(name: str, values: Any) -> Array:
    """Return the values as a read-only vector of finite floats. `name` is used in the errors."""
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers") from None
    if numbers.ndim != 1 or not numbers.size:
        raise InputError(f"{name} must be a list of at least one number")
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must be finite; leave unmeasured pairs out")

    largest = np.abs(numbers).max()
    if largest > MAGNITUDE_LIMIT or 0 < largest < 1 / MAGNITUDE_LIMIT:
        raise InputError(f"{name} of size {largest:g} are outside 1e-100 to 1e100; change the unit")

    numbers.setflags(write=False)
    return numbers


def _checked_pairs(given: Any, nodes: Nodes, count: int, measure: Measure) -> Array:
    """Return the pairs as a read-only integer array, with u <= v unless the measure is ordered."""
    pairs = np.array(given)
    holds_integers = pairs.dtype.kind in "iu"
    if pairs.shape != (count, 2) or not holds_integers:
        raise InputError(
            f"pairs must be {count} pairs of integer positions in nodes, one for each value"
        )
    if pairs.min() < 0 or pairs.max() >= len(nodes):
        raise InputError(f"pairs must hold positions from 0 to {len(nodes) - 1}")

    pairs = pairs.astype(np.int64)
    if not measure.ordered:
        pairs = np.sort(pairs, axis=1)
    if measure.distance:
        _check_no_self_pairs(pairs, nodes)
    _check_no_repeats(pairs, nodes)

    pairs.setflags(write=False)
    return pairs


def _check_no_self_pairs(pairs: Array, nodes: Nodes) -> None:
    self_paired = pairs[pairs[:, 0] == pairs[:, 1], 0]
    if self_paired.size:
        raise InputError(f"node {nodes[self_paired[0]]!r} is paired with itself")


def _check_no_repeats(pairs: Array, nodes: Nodes) -> None:
    # The pair (u, v) gets the key u * n + v, so that sorting puts repeats next to each other.
    keys = np.sort(pairs[:, 0] * len(nodes) + pairs[:, 1])
    repeated_keys = keys[1:][np.diff(keys) == 0]
    if repeated_keys.size:
        u, v = divmod(repeated_keys[0], len(nodes))
        raise InputError(f"the pair ({nodes[u]!r}, {nodes[v]!r}) is repeated")


def check_top_k(kind: str, top_k: int | None, order_only: bool, exclude_neighbors: bool) -> None:
    """Raise InputError unless the arguments that describe top-k lists go together."""
    if top_k is not None:
        check_count("top_k", top_k)
        if kind != "pagerank":
            raise InputError(f"top-k lists are of the kind 'pagerank', not {kind!r}")
    elif order_only:
        raise InputError(
            "an order with no scores needs top_k (--top-k), the length of the longest list"
        )
    elif exclude_neighbors:
        raise InputError(
            "lists that leave out the neighbours need the kind 'pagerank', and top_k (--top-k),"
            " the length of the longest list"
        )


def _check_lists(measurements: Measurements) -> None:
    """Raise InputError if the measurements are said to be top-k lists and cannot be."""
    check_top_k(
        measurements.kind,
        measurements.top_k,
        measurements.order_only,
        measurements.exclude_neighbors,
    )
    if measurements.top_k is None:
        return

    sources, targets = measurements.pairs.T
    is_other_node = sources != targets  # a source's own score does not count towards top_k
    list_lengths = np.bincount(sources, weights=is_other_node)
    if list_lengths.max() > measurements.top_k:
        source = measurements.nodes[list_lengths.argmax()]
        raise InputError(
            f"the source {source!r} lists {list_lengths.max():.0f} other nodes, and top_k is"
            f" {measurements.top_k}. Raise it, or give --undo transpose if the targets come first"
        )

    if measurements.order_only and (measurements.values.min() < 1 or measurements.sd is not None):
        raise InputError("places in a list start at 1, and have no sd")


# Other views of the measurements


def measure_of(measurements: Measurements) -> Measure:
    """Return the similarity measure of which these are values."""
    return make_measure(measurements.kind, measurements.alpha)


def measured_pairs(measurements: Measurements) -> Pairs:
    """Return the set S of measured pairs, in the order of the values."""
    sources, targets = measurements.pairs.T
    return Pairs(len(measurements.nodes), sources.copy(), targets.copy())


def as_matrix(measurements: Measurements) -> Array:
    """Return the values as an n x n matrix that is NaN at the unmeasured pairs."""
    n = len(measurements.nodes)
    sources, targets = measurements.pairs.T
    matrix = np.full((n, n), np.nan)
    matrix[sources, targets] = measurements.values
    if not measure_of(measurements).ordered:
        matrix[targets, sources] = measurements.values
    return matrix


def predicted_values(measurements: Measurements, adjacency: Array) -> Array:
    """Return the values that the measured pairs have in the graph with this adjacency matrix."""
    sources, targets = measurements.pairs.T
    return measure_of(measurements).matrix(adjacency)[sources, targets]


def count_missing_pairs(measurements: Measurements) -> int:
    """Return how many pairs of distinct nodes have no value."""
    n = len(measurements.nodes)
    pair_count = n * (n - 1)
    if not measure_of(measurements).ordered:
        pair_count //= 2
    return pair_count - int(joins_two_nodes(measurements).sum())


def joins_two_nodes(measurements: Measurements) -> Array:
    """Tell, for each value, whether it is not a node's value for itself."""
    return measurements.pairs[:, 0] != measurements.pairs[:, 1]


def dynamic_range(measurements: Measurements) -> float:
    """Return the ratio of the 95th percentile to the 5th. The values should be positive."""
    low, high = np.quantile(measurements.values, _RANGE_QUANTILES)
    return float(high / low)


def linked_groups(measurements: Measurements) -> list[Array]:
    """Return the sets of nodes that chains of measurements link. A score of zero links nothing."""
    n = len(measurements.nodes)
    sources, targets = measurements.pairs.T
    is_distance = measure_of(measurements).distance
    links = np.ones(len(measurements)) if is_distance else measurements.values
    return connected_parts(sparse.coo_array((links, (sources, targets)), shape=(n, n)))


def require_values(measurements: Measurements) -> None:
    """Raise InputError unless a solver that is called directly has been given values to fit."""
    if not isinstance(measurements, Measurements):
        raise InputError("a solver takes Measurements: make them with sample or read_measurements")
    if measurements.order_only:
        raise InputError("this solver needs scores, and this is an order alone: use erlib.learn")


def describe_contents(measurements: Measurements) -> str:
    """Return a phrase such as "320 pagerank values in top-10 lists"."""
    noun = "places" if measurements.order_only else "values"
    phrase = f"{len(measurements):,} {measurements.kind} {noun}"
    if measurements.top_k:
        phrase += f" in top-{measurements.top_k} lists"
    if measurements.exclude_neighbors:
        phrase += " of non-neighbours"
    return phrase


# Subsets


def select_values(
    measurements: Measurements, which: Array, members: Array | None = None
) -> Measurements:
    """Return the measurements that `which` picks, as a mask or as positions.

    If `members` gives the sorted positions of some nodes, the result has only those nodes. A subset
    of a top-k list is not a top-k list, so the result has no `top_k`.
    """
    nodes = measurements.nodes
    pairs = measurements.pairs[which]
    if members is not None:
        nodes = tuple(nodes[i] for i in members)
        pairs = np.searchsorted(members, pairs)

    values = measurements.values[which]
    sd = None if measurements.sd is None else measurements.sd[which]
    return dataclasses.replace(
        measurements,
        nodes=nodes,
        pairs=pairs,
        values=values,
        sd=sd,
        top_k=None,
        exclude_neighbors=False,
    )


def restrict_to_nodes(measurements: Measurements, members: Array) -> Measurements:
    """Return the measurements among some of the nodes, which are given as sorted positions."""
    sources, targets = measurements.pairs.T
    both_are_members = np.isin(sources, members) & np.isin(targets, members)
    return select_values(measurements, both_are_members, members)
