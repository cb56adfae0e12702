"""The methods. Each module has a `solve(seen, *, ...)`, and its keywords are the options it takes."""

import dataclasses
import inspect
from collections.abc import Callable

from erlib._solvers.ours import convex, degree, posterior, whitened
from erlib._solvers.paper import cd, exact, gd, sdp, tree
from erlib._solvers.shared.common import Solution


@dataclasses.dataclass(frozen=True)
class Method:
    solve: Callable[..., Solution]
    bytes_per_entry: int  # peak memory over n^2
    resistances_only: bool = False
    bridges_groups: bool = True  # can join groups of nodes that no measurement links
    upper_bounds: bool = False  # reads the values as upper bounds, which must be positive
    never_zero: bool = False  # no weight reaches an exact zero, so its faint edges are dropped

    @property
    def options(self) -> list[str]:
        return list(inspect.signature(self.solve).parameters)[1:]


METHODS = {
    "exact": Method(exact.solve, 90),
    "tree": Method(tree.solve, 70, resistances_only=True, bridges_groups=False),
    "degree": Method(degree.solve, 70),
    "gd": Method(gd.solve, 350),
    "cd": Method(cd.solve, 130),
    "convex": Method(convex.solve, 350, resistances_only=True, bridges_groups=False, upper_bounds=True),
    "sdp": Method(sdp.solve, 350, resistances_only=True, bridges_groups=False, upper_bounds=True, never_zero=True),
    "whitened": Method(whitened.solve, 150, never_zero=True),
    "posterior": Method(posterior.solve, 500, resistances_only=True, never_zero=True),
}
