"""Descend several times, and keep the best graph."""

import contextlib

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.newton.descent import Descent, EdgeLimits, TooManyEdgesError
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective, edge_price, has_spare_values
from erlib.extensions.recovery.newton.settings import SETTINGS
from erlib.extensions.recovery.newton.starts import Shorts, with_worst_nodes_released
from erlib.extensions.recovery.newton.thinning import step_work
from erlib.extensions.recovery.newton.trades import find_trades
from erlib.solvers.solution import Monitor


class Search:
    """The descents on one objective, which share a budget of `max_iter` steps.

    `descend` raises TooManyEdgesError if its graph comes to have more edges than `limits` allow.

    Attributes
    ----------
    minima : the graph at which each descent ended.
    has_settled : whether any descent ended by itself, and not for want of steps.
    """

    def __init__(
        self,
        objective: Objective,
        monitor: Monitor,
        rng: np.random.Generator,
        max_iter: int,
        limits: EdgeLimits,
    ) -> None:
        self.minima: list[Linearised] = []
        self.has_settled = False
        self._objective = objective
        self._monitor = monitor
        self._rng = rng
        self._steps_left = max_iter
        self._limits = limits

    @property
    def best(self) -> Linearised:
        return min(self.minima, key=self._objective.description_length)

    def descend(
        self, start: Linearised, extra_noise: float | None = None, max_steps: int | None = None
    ) -> None:
        """Make one descent, whose first step allows for this much noise.

        None stands for the noise that the start shows. More would wipe out its fainter edges.
        """
        descent = Descent(self._objective, start, self._monitor, self._rng)
        if extra_noise is None:
            extra_noise = descent.apparent_noise()
        if max_steps is None or max_steps > self._steps_left:
            max_steps = self._steps_left
        self.has_settled |= descent.anneal(extra_noise, max_steps, self._limits)
        descent.prune()
        descent.refit()
        self._steps_left -= descent.steps
        self.minima.append(descent.graph)

    def restart(self, shorts: Shorts, start: Linearised) -> None:
        """Descend again, for as long as that may pay.

        Most restarts add shorts to the best graph. Where that has just failed to mend a misfit, the
        next one goes from `start` again, with its weights changed at random.
        """
        failures = 0
        for _ in range(self._affordable_restarts()):
            best = self.best
            if self._steps_left <= 0 or failures >= self._patience(best):
                return

            if failures % 2 == 1 and self._objective.excess_noise(best) > 0:
                factors = self._rng.lognormal(0, SETTINGS.perturbation_sd, len(start.weights))
                weights: Array | None = start.weights * factors
                extra_noise = SETTINGS.first_noise
            else:
                weights = shorts.added_to(best, self._objective)
                extra_noise = SETTINGS.restart_noise
            if weights is None:
                return
            with contextlib.suppress(np.linalg.LinAlgError, TooManyEdgesError):
                self.descend(Linearised(best.edges, weights), extra_noise)

            length = self._objective.description_length
            has_gained = length(self.best) < length(best) - edge_price(best)
            failures = 0 if has_gained else failures + 1

    def release_nodes(self) -> None:
        """While some nodes are fitted far worse than the rest, let them look for a new place."""
        for count in range(1, SETTINGS.released_nodes + 1):
            best = self.best
            fits = self._objective.excess_noise(best) == 0
            if fits or self._objective.errors_look_like_noise(best) or self._steps_left <= 0:
                return
            weights = with_worst_nodes_released(best, self._objective, count)
            with contextlib.suppress(np.linalg.LinAlgError, TooManyEdgesError):
                start = Linearised(best.edges, weights)
                self.descend(start, max_steps=SETTINGS.steps_after_release)

    def _affordable_restarts(self) -> int:
        """Return the most restarts. Dear ones are made only where the values can single one out."""
        graph = self.best
        value_count = len(self._objective.pairs)
        work = step_work(graph.edges.n, len(graph.present), value_count)
        count = min(int(SETTINGS.restart_work / work), SETTINGS.most_restarts)
        if has_spare_values(value_count, len(graph.present)):
            return max(count, SETTINGS.restarts_at_any_cost)
        return count

    def _patience(self, graph: Linearised) -> int:
        """Return how many restarts in a row may fail to improve on this graph."""
        objective = self._objective
        if not objective.errors_look_like_noise(graph):
            return SETTINGS.failures_if_misfit
        if objective.excess_noise(graph) > 0:
            return SETTINGS.failures_if_noisy
        if find_trades(objective, graph, self._rng).trades:
            return SETTINGS.failures_if_ambiguous
        return 0
