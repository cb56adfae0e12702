"""Apply `newton` to a graph that has been found already: refit it, and test it."""

import dataclasses

import numpy as np

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery.newton.commute import as_resistor_network, refit_to_times
from erlib.extensions.recovery.newton.descent import Descent
from erlib.extensions.recovery.newton.objective import Objective, strictest_sd
from erlib.extensions.recovery.newton.thinning import thinned_for
from erlib.extensions.recovery.newton.trades import Findings, find_trades
from erlib.measurements import Measurements, predicted_values
from erlib.solvers.solution import Monitor


def refit(measurements: Measurements, adjacency: Array, noise_sd: float | None) -> Array:
    """Drop the needless edges of a graph that is nearly right, and fit the others' weights."""
    rng = np.random.default_rng(0)  # only for the thinning
    graph = as_resistor_network(measurements, adjacency, Pairs.of(len(adjacency)))
    objective = thinned_for(graph, Objective.of(measurements, noise_sd), rng)
    descent = Descent(objective, graph, Monitor(), rng)
    descent.prune()
    descent.refit()
    if measurements.kind == "commute":
        return graph.edges.adjacency(refit_to_times(objective, descent.graph, Monitor(), rng))
    return graph.edges.adjacency(descent.graph.weights)


def examine(
    measurements: Measurements,
    adjacency: Array,
    noise_sd: float | None,
    candidates: Array | None,
    seed: int,
) -> Findings:
    """Find what the values leave open about a graph, allowing for any noise that it shows."""
    rng = np.random.default_rng(seed)
    graph = as_resistor_network(measurements, adjacency, Pairs.of(len(adjacency), candidates))
    objective = Objective.of(measurements, noise_sd)
    noisy = dataclasses.replace(objective, sd=objective.inflated_sd(objective.excess_noise(graph)))
    return find_trades(thinned_for(graph, noisy, rng), graph, rng)


def fits_within_precision(
    measurements: Measurements, adjacency: Array, noise_sd: float | None
) -> bool:
    """Tell whether a graph's errors are no larger than the stated noise or the digits explain."""
    errors = np.log(predicted_values(measurements, adjacency) / measurements.values)
    return bool(np.mean(np.square(errors / strictest_sd(measurements, noise_sd))) <= 1)
