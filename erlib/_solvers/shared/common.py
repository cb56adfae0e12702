"""What passes between `learn` and a solver."""

import array
import dataclasses
from collections.abc import Callable

import numpy as np
from tqdm import tqdm

from erlib._graphs import Pairs, components
from erlib._linalg import Array
from erlib._measurements import Measurements, measure, measured_pairs
from erlib._measures import measure_of


@dataclasses.dataclass
class Solution:
    weights: Array
    shortfall: str = ""  # why the solver has not converged; empty if it has
    notes: tuple[str, ...] = ()
    gap: float | None = None
    noise_sd: float | None = None
    probabilities: Array | None = None
    errors: Array | None = None  # of the weights
    value_errors: Array | None = None  # of all values, relative
    excess: float = 0.0  # the relative noise that "newton" found beyond the values' precision


@dataclasses.dataclass
class Monitor:
    """Records a run's history, shows its progress and feeds the user's callback."""

    bar: tqdm
    watcher: Callable[[Array], None] | None = None
    history: array.array = dataclasses.field(default_factory=lambda: array.array("d"))  # quick to copy

    def record(self, value: float, adjacency: Callable[[], Array]) -> None:
        self.history.append(float(value))
        self.bar.set_postfix_str(f"error {value:.2e}", refresh=False)
        self.bar.update()
        if self.watcher:
            self.watcher(adjacency())

    def expect(self, steps: int) -> None:
        """Tell the progress bar that at most this many steps remain."""
        self.bar.total = len(self.history) + steps


def leverages(weights: Array) -> Array:
    """w_uv r_uv: the share of a current from u to v that takes the edge itself, whatever the unit."""
    resistances = measure_of("resistance").matrix(np.maximum(weights, 0))
    return np.multiply(weights, resistances, out=np.zeros_like(resistances), where=weights != 0)


def without_faint_edges(weights: Array, leverage: Array, threshold: float) -> Array:
    """Drop the edges whose leverage is below the threshold, unless that would split the graph."""
    kept = np.where(leverage > threshold, weights, 0)
    return kept if len(components(kept)) == len(components(weights > 0)) else np.maximum(weights, 0)


def degree_graph(degrees: Array, edges: Pairs) -> Array:
    """Weights d_u d_v / sum(d), rescaled towards the same degrees where only some pairs are allowed."""
    weights = degrees[edges.rows] * (degrees[edges.columns] / degrees.sum())
    if 2 * len(edges) < edges.n * (edges.n - 1):
        ratios = np.sqrt(degrees / edges.node_sums(weights))
        weights *= ratios[edges.rows] * ratios[edges.columns]
    return weights


def degree_start(seen: Measurements, edges: Pairs) -> Array:
    return degree_graph(measure(seen).degrees(measured_pairs(seen), seen.values), edges)
