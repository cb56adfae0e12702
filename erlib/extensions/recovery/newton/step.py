"""One damped Gauss-Newton step in the leverages of a working set, which keeps them non-negative."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective
from erlib.extensions.recovery.newton.quadratic import nonnegative_minimum
from erlib.extensions.recovery.newton.settings import SETTINGS
from erlib.extensions.recovery.newton.working_set import WorkingSet


class Trial(NamedTuple):
    """A graph that a step has reached."""

    graph: Linearised
    gain: float  # the fall in the cost


class GaussNewtonStep:
    """The linearised problem at one graph, which can be solved at several dampings.

    Let z be the residuals over `sd`, x the leverages of the working set, and p their `prices`. The
    cost is z'z / 2 + p'x. A change d of the leverages changes z by about -J'd, and so the cost by

        (p - J z)' d + d' J J' d / 2.

    The step minimises this, with the damping added to the diagonal of the Hessian J J'.
    """

    def __init__(
        self, objective: Objective, graph: Linearised, sd: Array, working: WorkingSet, prices: Array
    ) -> None:
        self._objective = objective
        self._graph = graph
        self._sd = sd
        self._working = working
        self._prices = prices

        self._start = graph.leverages[working.positions]
        self._start_residuals = self._scaled_residuals(graph)
        self._start_cost = self._cost(self._start_residuals, self._start)
        self._gradient = prices - working.slopes @ self._start_residuals

    def try_damping(self, damping: float) -> Trial | None:
        """Return a better graph, or None if this damping gives none."""
        # The damping is divided by sd^2, as the Hessian is.
        diagonal = SETTINGS.jitter * self._working.gram.diagonal()
        diagonal += damping / np.median(self._sd) ** 2

        best = None
        try:
            for trial in self._trials(self._working.gram + np.diag(diagonal)):
                if best is not None and not trial.gain > best.gain:
                    break
                best = trial
        except np.linalg.LinAlgError:  # This trial has disconnected the graph.
            pass
        return best if best is not None and best.gain > 0 else None

    def _trials(self, damped_hessian: Array) -> Iterator[Trial]:
        """Yield the step, and then corrections of it, until one gains nearly what was promised.

        The resistances are not linear, so the step misses the residuals at which it aimed. Where
        edges can nearly stand in for each other, that miss is far larger than the gain. Each
        correction removes most of it, with the same slopes and factor (the chord method).
        """
        slopes = self._working.slopes
        minimum = nonnegative_minimum(damped_hessian, self._gradient, self._start)
        leverages = minimum.point
        aim = self._start_residuals - slopes.T @ (leverages - self._start)
        promised_gain = self._start_cost - self._cost(aim, leverages)

        for _ in range(1 + SETTINGS.max_corrections):
            graph = self._graph_with(leverages)
            residuals = self._scaled_residuals(graph)
            gain = self._start_cost - self._cost(residuals, leverages)
            yield Trial(graph, gain)
            if gain > SETTINGS.enough_of_promised_gain * promised_gain:
                return
            correction = minimum.response_to(slopes @ (residuals - aim))
            leverages = np.maximum(leverages + correction, 0)

    def _graph_with(self, leverages: Array) -> Linearised:
        """Turn the working set's leverages into weights, by their resistances at the start."""
        positions = self._working.positions
        weights = np.zeros(len(self._graph.edges))
        weights[positions] = leverages / self._graph.edge_resistances[positions]
        return Linearised(self._graph.edges, weights)

    def _scaled_residuals(self, graph: Linearised) -> Array:
        return self._objective.residuals(graph) / self._sd

    def _cost(self, scaled_residuals: Array, leverages: Array) -> float:
        return float(scaled_residuals @ scaled_residuals / 2 + self._prices @ leverages)
