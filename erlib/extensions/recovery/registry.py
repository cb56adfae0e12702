"""The table of methods: how to call each, how much memory it needs, and how it behaves.

Other modules ask a method's row for a trait, so that a new method needs only a row here. A
method is *dense* if it holds n x n arrays for n nodes, as all but "lists" do.
"""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from erlib.extensions.recovery import closest, convex, degree
from erlib.extensions.recovery.descent import cd, gd
from erlib.extensions.recovery.large import solver as large
from erlib.extensions.recovery.lists import solver as lists
from erlib.extensions.recovery.newton import solver as newton
from erlib.extensions.recovery.posterior import solver as posterior
from erlib.extensions.recovery.whitened import solver as whitened
from erlib.solvers import closed_form, sdp

# The options of "auto" and "lists". Every other method's are the keywords of its solver.
COMMON_OPTIONS = ("unweighted", "noise_sd", "candidates", "max_iter")


class Tolerance(NamedTuple):
    """How far a method's fit may be off on right values without noise, as shares of a value."""

    bias: float  # on average, over many values
    single: float  # on any one value, in addition
    node: float = 0  # on all values of one node, in addition


# Nothing keeps such a method from matching each value of a true graph.
_EXACT = Tolerance(bias=1e-4, single=0)
# Least squares matches the large values best, and may stop before it has matched the small ones.
_LEAST_SQUARES = Tolerance(bias=0.05, single=0.1)
# A prior can get one edge wrong, and so make a value three times too large or too small.
_WITH_PRIOR = Tolerance(bias=0.05, single=2)
# Joining the parts of a large graph can misplace a node, which shifts all of its values alike.
_IN_PARTS = Tolerance(bias=0.05, single=2, node=2)
# Lists miss the edges of a node that has more than its list is long.
_FROM_LISTS = Tolerance(bias=0.125, single=10)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Traits:
    """What `learn` and its checks need to know about a method."""

    # The data that it takes.
    kinds: tuple[str, ...] = ()  # If there are any, it takes no other kind of value.
    needs_all_pairs: bool = False
    positive_only: bool = False  # It takes the values' logarithms, or reads them as upper bounds.
    bridges_groups: bool = True  # It can join groups of nodes that no measurement links.

    # How closely it follows the values, which decides what counts as a miss.
    fits_values: bool = True  # It aims to match the values, so a miss is a fault.
    tolerance: Tolerance = _LEAST_SQUARES
    fits_relative_errors: bool = False  # It fits small values as closely as large ones.
    plain_least_squares: bool = False  # It sees mostly the largest values, and can stall.
    has_prior: bool = False  # It prefers plausible graphs, and passes over slight evidence.
    drops_outliers: bool = False  # `learn` refits it without values that the others contradict.

    # The weights that it returns.
    never_zero: bool = False  # No weight reaches an exact zero, so faint edges are dropped.
    exact_support: bool = False  # Every weight that is not zero stands for an edge.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Method(Traits):
    """One row of the table.

    A dense method is called as `solve(measurements, **options)` and returns a `Solution`. The
    keywords of that function are the options that the method takes. The one method that is not
    dense, "lists", takes the whole request and builds its own Fit.
    """

    solve: Callable[..., Any]
    bytes_per_entry: int  # of peak memory, for each entry of the largest square array
    bytes_per_value: int = 400  # of peak memory, for each measurement
    dense: bool = True  # It holds n x n arrays.
    public: bool = True  # A user can ask for it by name.
    private_options: tuple[str, ...] = ()  # `learn` passes these on, and no message lists them.

    @property
    def options(self) -> list[str]:
        """The names of the keywords that the method takes, without the private ones."""
        if not self.dense:
            return list(COMMON_OPTIONS)
        keywords = list(inspect.signature(self.solve).parameters)[1:]  # after `measurements`
        return [name for name in keywords if not name.startswith("_")]

    def memory(self, nodes: int, values: int) -> int:
        """The peak memory in bytes. For "lists", `nodes` is the length of the longest list."""
        return self.bytes_per_entry * nodes**2 + self.bytes_per_value * values


METHODS = {
    "exact": Method(
        solve=closed_form.solve_exact,
        bytes_per_entry=90,
        needs_all_pairs=True,
        tolerance=_EXACT,
        exact_support=True,
    ),
    "tree": Method(
        solve=closed_form.solve_tree,
        bytes_per_entry=70,
        kinds=("resistance",),
        bridges_groups=False,
        tolerance=_EXACT,
        exact_support=True,
    ),
    "degree": Method(solve=degree.solve, bytes_per_entry=70, fits_values=False),
    "gd": Method(solve=gd.solve, bytes_per_entry=350, plain_least_squares=True),
    "cd": Method(solve=cd.solve, bytes_per_entry=130, plain_least_squares=True),
    "convex": Method(
        solve=convex.solve,
        bytes_per_entry=350,
        kinds=("resistance",),
        positive_only=True,
        bridges_groups=False,
        fits_values=False,
    ),
    "sdp": Method(
        solve=sdp.solve,
        bytes_per_entry=350,
        kinds=("resistance",),
        positive_only=True,
        bridges_groups=False,
        fits_values=False,
        never_zero=True,
    ),
    "newton": Method(
        solve=newton.solve,
        bytes_per_entry=150,
        kinds=newton.KINDS,
        positive_only=True,
        tolerance=_EXACT,
        fits_relative_errors=True,
        drops_outliers=True,
        exact_support=True,
    ),
    "whitened": Method(
        solve=whitened.solve,
        bytes_per_entry=whitened.BYTES_PER_MATRIX_ENTRY,
        bytes_per_value=whitened.BYTES_PER_VALUE,
        tolerance=_WITH_PRIOR,
        has_prior=True,
        never_zero=True,
        private_options=("_settings",),  # The ablation study replaces the method's constants.
    ),
    "posterior": Method(
        solve=posterior.solve,
        bytes_per_entry=500,
        kinds=("resistance",),
        tolerance=_WITH_PRIOR,
        has_prior=True,
        never_zero=True,
    ),
    "lists": Method(
        solve=lists.solve,
        bytes_per_entry=150,
        bytes_per_value=350,
        dense=False,
        tolerance=_FROM_LISTS,
    ),
    # This is "whitened" in parts. Only "auto" runs it, and reports it as "whitened". It returns
    # None if the graph is small or does not fall into parts. It checks each part's memory itself.
    "large": Method(solve=large.solve, bytes_per_entry=70, public=False, tolerance=_IN_PARTS),
    # The checks run this, to see how close any graph can come to the values.
    "closest": Method(solve=closest.solve, bytes_per_entry=350, public=False),
}

NAMES = tuple(name for name, method in METHODS.items() if method.public)


def traits_of(name: str) -> Traits:
    """The traits of a method as a request or a Fit names it.

    Groups of nodes may be learned by different methods, and the Fit then has a name such as
    "exact+whitened". Such a mixture has the default traits.
    """
    if name == "auto":
        return Traits(drops_outliers=True)
    if "+" in name:
        return Traits()
    return METHODS[name]


def methods_that_take(option: str) -> list[str]:
    """The names of the dense methods to which a user can give this option."""
    dense_names = [name for name in NAMES if METHODS[name].dense]
    return [name for name in dense_names if option in METHODS[name].options]
