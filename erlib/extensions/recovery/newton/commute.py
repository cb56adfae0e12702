"""Treat commute times as resistances.

A commute time is the resistance times the graph's volume, which is twice its total weight. So the
times are the resistances of the same graph with all weights divided by the volume. `newton` finds
that graph, and at the end refits its weights to the times themselves.
"""

import numpy as np

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery.newton.descent import Descent
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective
from erlib.measurements import Measurements
from erlib.solvers.solution import Monitor


class CommuteObjective(Objective):
    """Compares graphs with commute times."""

    def residuals(self, graph: Linearised) -> Array:
        return super().residuals(graph) + np.log(2 * graph.weights.sum())

    def slopes(self, graph: Linearised, which: Array, sd: Array) -> Array:
        slopes_of_log_volume = 1 / (graph.weights.sum() * graph.edge_resistances[which])
        return super().slopes(graph, which, sd) - slopes_of_log_volume[:, None] / sd


def as_resistor_network(measurements: Measurements, adjacency: Array, edges: Pairs) -> Linearised:
    """Return the graph in the unit in which the values, of either kind, are its resistances."""
    weights = edges.take(adjacency)
    if measurements.kind == "commute":
        weights = weights / adjacency.sum()
    return Linearised(edges, weights)


def refit_to_times(
    objective: Objective, graph: Linearised, monitor: Monitor, rng: np.random.Generator
) -> Array:
    """Return the weights refitted to commute times, in the unit in which they were found."""
    times = CommuteObjective(objective.pairs, objective.values, objective.sd)
    descent = Descent(times, graph, monitor, rng)
    descent.refit()
    weights = descent.graph.weights
    return weights * np.median(graph.weights[weights > 0] / weights[weights > 0])
