"""One group of nodes to be learned, on which any dense method of the registry can be run."""

import dataclasses
import functools
from typing import Any

from erlib._utils import memory
from erlib._utils.linalg import Array
from erlib.extensions.recovery.edge_count import count_unknowns
from erlib.extensions.recovery.registry import METHODS
from erlib.measurements import Measurements
from erlib.solvers.solution import Solution


@dataclasses.dataclass(frozen=True)
class Task:
    """The measurements within one group of nodes, and all options that a method might take."""

    measurements: Measurements
    options: dict[str, Any]
    closed_form: Solution | None = None  # what "exact" returns, if the checks have computed it

    @property
    def node_count(self) -> int:
        return len(self.measurements.nodes)

    @property
    def unweighted(self) -> bool:
        return bool(self.options.get("unweighted"))

    @property
    def candidates(self) -> Array | None:
        return self.options.get("candidates")

    @property
    def pair_count(self) -> int:
        return self.node_count * (self.node_count - 1) // 2

    @functools.cached_property
    def unknown_count(self) -> int:
        return count_unknowns(self.measurements, self.options)

    def run(self, name: str) -> Solution:
        """Run a method with those of the options that it takes, if there is memory for it."""
        method = METHODS[name]
        memory.require(
            method.memory(self.node_count, len(self.measurements)),
            f"learning {self.node_count:,} nodes with {name!r}",
            memory.TRY_LISTS,
        )
        self.options["monitor"].bar.set_description_str(name, refresh=False)

        if name == "exact" and self.closed_form is not None:
            return self.closed_form

        accepted = [*method.options, *method.private_options]
        keywords = {key: self.options[key] for key in accepted if key in self.options}
        return method.solve(self.measurements, **keywords)
