"""Descend from a graph to a sparse one that fits, by sparse Bayesian learning.

Each step minimises half the chi-squared plus a price on each leverage (see `step`). The price of
the pair e is a *strictness* times sqrt(c_e), where c_e is its information (see `information`). So a
pair gets a weight only if that weight is as many standard errors above zero. An edge's prior
variance then grows with its leverage, which lowers its information and so its price: strong edges
come to cost next to nothing, and weak ones vanish. This is the reweighting of Wipf and Nagarajan
(2010). Unlike a fixed penalty, it tells apart pairs that have nearly the same slopes.

The steps are Levenberg and Marquardt's. Their *damping* rises after a failure, which shortens the
step, and falls after a success.
"""

import functools
from typing import NamedTuple

import numpy as np

from erlib._utils.linalg import Array, normalized_squared_error
from erlib.extensions.recovery.newton.information import EdgeRegression
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective, significant_z
from erlib.extensions.recovery.newton.settings import SETTINGS
from erlib.extensions.recovery.newton.step import GaussNewtonStep
from erlib.extensions.recovery.newton.working_set import WorkingSet, promising_pairs, with_new_pairs
from erlib.solvers.solution import Monitor

_NO_PAIRS = np.array([], dtype=int)


class TooManyEdgesError(Exception):
    """The graph has become denser than the caller wants to pay for."""


class EdgeLimits(NamedTuple):
    """How many edges a descent may hold on its way."""

    budget: float = np.inf  # It tries to keep within this many.
    most: float = np.inf  # It raises TooManyEdgesError beyond this many.


NO_LIMITS = EdgeLimits()


class Descent:
    """One descent. Its stages are `anneal`, `prune` and `refit`, and each moves `graph`."""

    def __init__(
        self, objective: Objective, graph: Linearised, monitor: Monitor, rng: np.random.Generator
    ) -> None:
        self.objective = objective
        self.graph = graph
        self.steps = 0
        self._monitor = monitor
        self._rng = rng
        self._damping = SETTINGS.first_damping
        self._prior_variances = graph.leverages[graph.present] ** 2
        self._last_step_over_budget = -np.inf

    @property
    def _is_at_budget(self) -> bool:
        """Whether the budget of edges is what holds the annealing back, as it was just broken."""
        return self.steps - self._last_step_over_budget <= SETTINGS.budget_memory

    def anneal(self, extra_noise: float, max_steps: int, limits: EdgeLimits) -> bool:
        """Add and drop edges, allowing for less and less noise. Return whether that has settled.

        Under much noise only a strong edge is significant, so the strong edges are placed before
        the faint ones. The extra noise falls to somewhat below the level that the misfit shows.
        That lets in needless edges, over which the descent can cross to a better graph.

        With too many needless edges, though, any graph fits and nothing drives out the wrong ones.
        So beyond `limits.budget` edges the extra noise rises again. The edges then compete for
        their places, which is slow, so the descent is given more time.
        """
        precision = float(np.median(self.objective.sd))
        best_misfit = np.inf
        idle_steps = 0
        for _ in range(max_steps):
            if len(self.graph.present) > limits.most:
                raise TooManyEdgesError
            regression, unexplained, noise = self._regress(extra_noise)

            residuals = self.objective.residuals(self.graph)
            misfit = max(float(np.sqrt(np.mean(residuals**2))), precision)
            if misfit < SETTINGS.idle_ratio * best_misfit:
                best_misfit = misfit
                idle_steps = 0
            elif extra_noise <= noise or self._is_at_budget:
                idle_steps += 1
            if idle_steps >= _patience(noise == precision, self._is_at_budget):
                return True

            new_pairs = promising_pairs(regression, unexplained, self._rng)
            self._priced_step(regression, new_pairs, SETTINGS.strictness)

            if len(self.graph.present) > limits.budget:
                self._last_step_over_budget = self.steps
                extra_noise *= SETTINGS.warming
            else:
                cooled = min(SETTINGS.cooling * extra_noise, SETTINGS.most_extra_noise * noise)
                extra_noise = min(extra_noise, max(cooled, SETTINGS.least_extra_noise * noise))
        return False

    def apparent_noise(self) -> float:
        """Return the noise that the graph's edges would leave if their weights were refitted."""
        _, _, noise = self._regress(SETTINGS.restart_noise)
        return noise

    def _regress(self, extra_noise: float) -> tuple[EdgeRegression, Array, float]:
        """Return the regression on the edges, the residuals that it leaves, and their noise level.

        The prices pull the graph away from the values. That is no sign of noise, so the noise is
        read from what would remain if the edges were refitted.
        """
        objective = self.objective
        sd = objective.inflated_sd(extra_noise)
        prior_variances = np.minimum(self._prior_variances, _largest_prior_variances(self.graph))
        regression = EdgeRegression(objective, self.graph, sd, prior_variances)
        unexplained = regression.remainder(objective.residuals(self.graph) / sd)
        noise = max(objective.excess_noise(self.graph, unexplained * sd), np.median(objective.sd))
        return regression, unexplained, float(noise)

    def prune(self) -> None:
        """Raise the strictness until noise alone would leave no edge, and step until none drops."""
        sd = self.objective.inflated_sd(self.objective.excess_noise(self.graph))
        for _ in range(SETTINGS.pruning_steps):
            edges_before = len(self.graph.present)
            regression = EdgeRegression(self.objective, self.graph, sd, self._prior_variances)
            self._priced_step(regression, _NO_PAIRS, significant_z(self.graph))
            if len(self.graph.present) == edges_before:
                return

    def refit(self) -> None:
        """Fit the present edges without prices, which have made them a little too light."""
        for _ in range(SETTINGS.refit_steps):
            sd = self.objective.inflated_sd(self.objective.excess_noise(self.graph))
            regression = EdgeRegression(self.objective, self.graph, sd, prior_variances=1.0)
            working = with_new_pairs(regression, _NO_PAIRS)
            gain = self._step(working, sd, prices=np.zeros(len(working.positions)))
            if gain < SETTINGS.min_refit_gain:
                return

    def _priced_step(self, regression: EdgeRegression, new_pairs: Array, strictness: float) -> None:
        """Take a step with a price on each leverage, and update the edges' prior variances."""
        working = with_new_pairs(regression, new_pairs)
        prices = strictness * np.sqrt(working.information)
        resistances_before = self.graph.edge_resistances
        self._step(working, regression.sd, prices)

        # The variance is the leverage over its price. The step has changed the resistances, which
        # are the unit of the leverages, so the prices are first converted.
        all_prices = np.zeros(len(self.graph.edges))
        all_prices[working.positions] = prices
        all_prices *= resistances_before / self.graph.edge_resistances
        present = self.graph.present
        self._prior_variances = self.graph.leverages[present] / all_prices[present]

    def _step(self, working: WorkingSet, sd: Array, prices: Array) -> float:
        """Raise the damping until a step lowers the cost, take it, and return its gain."""
        self.steps += 1

        step = GaussNewtonStep(self.objective, self.graph, sd, working, prices)
        damping_before = self._damping
        for _ in range(SETTINGS.damping_trials):
            trial = step.try_damping(self._damping)
            if trial is not None:
                self.graph = trial.graph
                self._damping = max(self._damping / SETTINGS.damping_fall, SETTINGS.min_damping)
                self._record()
                return trial.gain
            self._damping *= SETTINGS.damping_rise

        self._damping = damping_before * SETTINGS.damping_rise
        self._record()
        return 0.0

    def _record(self) -> None:
        graph = self.graph
        values = self.objective.values
        error = normalized_squared_error(values * np.exp(self.objective.residuals(graph)), values)
        self._monitor.record(error, functools.partial(graph.edges.adjacency, graph.weights))


def _largest_prior_variances(graph: Linearised) -> Array:
    """Return the prior variance of each edge's leverage, were its weight a typical one.

    No edge gets a larger one, so a heavy edge stays dear. Otherwise it would grow further, and
    stand in for several true edges. The typical weight is the mean that is weighted by the weights
    themselves, so where they span decades this holds back only the few heaviest.
    """
    weights = graph.weights[graph.present]
    typical_weight = np.average(weights, weights=weights)
    typical_leverages = typical_weight * graph.edge_resistances[graph.present]
    return np.square(typical_leverages / SETTINGS.strictness)


def _patience(fits: bool, is_at_budget: bool) -> int:
    """Return after how many idle steps in a row the annealing ends."""
    if fits:
        return SETTINGS.idle_steps_if_fitted
    if is_at_budget:
        return SETTINGS.idle_steps_at_budget
    return SETTINGS.idle_steps
