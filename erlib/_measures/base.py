"""What a similarity measure supplies to the solvers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import sparse

from erlib._errors import InputError
from erlib._graphs import Pairs, components
from erlib._linalg import Array, product, threads_for

Pullback = Callable[[Array], Array]


class Spread(NamedTuple):
    """A model, diag + N N' + F F', of how the values co-vary when the weights are uncertain."""

    diagonal: Array
    by_node: sparse.csr_array  # N: a few columns per node
    shared: Array  # F: a few dense columns


class Measure(ABC):
    """A similarity of node pairs. A subclass needs `kind` and `evaluate`; the rest refines it."""

    kind: ClassVar[str]
    ordered: ClassVar[bool] = False  # (u, v) and (v, u) differ
    distance: ClassVar[bool] = False  # zero on the diagonal and small for near nodes; else a positive score
    scale_free: ClassVar[bool] = False  # multiplying all weights changes nothing

    def __init__(self, alpha: float | None = None) -> None:
        if alpha is not None:
            raise InputError(f"alpha has no meaning for the kind {self.kind!r}")

    @abstractmethod
    def evaluate(self, adjacency: Array) -> tuple[Array, Pullback]:
        """All values on a connected graph, with a row per source, and their gradient.

        The pullback takes a matrix C, upper triangular unless the measure is ordered, which it may
        overwrite. It returns a matrix whose upper triangle holds d sum(C * values) / d w_uv.
        Both keep the precision of `adjacency`, and raise LinAlgError where the values do not exist.
        """

    def invert(self, values: Array) -> Array:
        """The weights, possibly negative, that give these values. The diagonal may be NaN."""
        raise InputError(f"the kind {self.kind!r} has no closed form")

    def degrees(self, pairs: Pairs, values: Array) -> Array:
        """A rough estimate of the degrees, up to a factor if the measure is scale-free."""
        return np.full(pairs.n, np.sqrt(pairs.n))

    def spread(self, adjacency: Array, variance: Array, pairs: Pairs, values: Array) -> Spread:
        """The covariance of `values` when each weight varies independently with `variance`."""
        return relative_spread(adjacency, variance, pairs, values, values**2)

    def matrix(self, adjacency: Array) -> Array:
        """All values on any graph: between components, distances are infinite and scores zero."""
        values = np.full(adjacency.shape, np.inf if self.distance else 0.0)
        with threads_for(len(adjacency)):
            for part in components(adjacency):
                block = np.ix_(part, part)
                values[block] = self.evaluate(adjacency[block])[0] if len(part) > 1 else self.alone()
        return values

    def rescaled(self, factor: float) -> tuple["Measure", float]:
        """A measure m and a unit with self(factor * A) = unit * m(A). Scale-free measures need no override."""
        return self, 1.0

    def alone(self) -> float:
        """The value of an isolated node with itself."""
        return 0.0

    def domain(self, n: int) -> Array:
        """Which entries of the matrix can be measured, each counted once."""
        domain = np.ones((n, n), dtype=bool) if self.ordered else ~np.tri(n, k=-1, dtype=bool)
        np.fill_diagonal(domain, not self.distance)
        return domain


def node_columns(pairs: Pairs, first: Array, second: Array, *, apart: bool = False) -> sparse.csr_array:
    """A row per pair, with `first` in its first node's k columns and `second` in its second node's.

    With `apart`, a node has one set of columns as a source and another as a target.
    """
    k = first.shape[1]
    starts = np.column_stack([pairs.rows, pairs.columns + apart * pairs.n]).astype(np.int32) * k
    indices = (starts[:, :, None] + np.arange(k, dtype=np.int32)).ravel()
    pointers = np.arange(len(pairs) + 1, dtype=np.int32) * 2 * k
    shape = (len(pairs), pairs.n * k * (1 + apart))
    return sparse.csr_array((np.hstack([first, second]).ravel(), indices, pointers), shape=shape)


def relative_spread(adjacency: Array, variance: Array, pairs: Pairs, values: Array, own: Array) -> Spread:
    """Each value varies by `own`, held within 2 to 17% of it, and moves with its two nodes' degrees."""
    relative = np.sqrt(0.03 * variance.sum(axis=1)) / adjacency.sum(axis=1)
    first, second = ((values * relative[side])[:, None] for side in (pairs.rows, pairs.columns))
    own = np.minimum(0.05 * own, 0.03 * values**2) + 3e-4 * values**2
    return Spread(own, node_columns(pairs, first, second, apart=True), 0.3 * values[:, None])


def resolvent_variance(resolvent: Array, variance: Array, pairs: Pairs) -> Array:
    """The variance of (Y dA Y)_uv, the first-order change in a resolvent Y, at the pairs."""
    squares = resolvent**2
    return pairs.take(product(product(squares, variance), squares))
