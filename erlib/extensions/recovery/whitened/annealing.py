"""One run of `whitened`: its steps, their schedule, and the watch for divergence.

The rate is a factor on the length of every step. A run first descends at the rate 1. If the noise
is too slight to hide single edges, the run then searches by annealing for all the steps that are
left, which means that it adds random moves that shrink over time. Otherwise it holds the rate until
the weights stop drifting (see `_Drift`), and cools down by lowering it to 0.
"""

import numpy as np

from erlib._utils.linalg import Array, normalized_squared_error
from erlib.extensions.recovery.whitened.forward import VectorPullback, evaluate
from erlib.extensions.recovery.whitened.initialize import has_no_cluster_signal
from erlib.extensions.recovery.whitened.latent import LatentGraph
from erlib.extensions.recovery.whitened.noise import Noise
from erlib.extensions.recovery.whitened.problem import Problem
from erlib.extensions.recovery.whitened.whitening import Misfit
from erlib.solvers.solution import Monitor


class Run:
    """Moves a model of the weights down the whitened misfit, from the first estimates.

    Attributes
    ----------
    model, misfit : what is moved, and what is minimised.
    weights, values : the graph that the latest step began at, and its values at the measured
        pairs. Both are in the working unit.
    steps : the number of steps taken.
    setbacks : how often the run has diverged and gone back. Each time halves the rate.
    has_searched : whether the run went on to the search.
    """

    weights: Array
    values: Array

    def __init__(self, problem: Problem, noise: Noise, monitor: Monitor) -> None:
        self.model = _starting_model(problem, noise)
        self.misfit = Misfit(problem.measurements, problem.scale, noise, problem.settings)
        self.steps = 0
        self.setbacks = 0
        self.has_searched = False

        self._problem = problem
        self._settings = problem.settings
        self._monitor = monitor
        self._errors: list[float] = []  # the unwhitened error at each step
        self._has_just_gone_back = False
        self._best_error = np.inf
        self._best_parameters = self.model.snapshot()

        self._dtype: type = np.float64
        if problem.edges.n >= problem.settings.single_precision_from_nodes:
            self._dtype = np.float32

    # The schedule.

    def descend(self, max_iter: int, tol: float) -> tuple[Array, str]:
        """Take up to `max_iter` steps. Return the weights, and a message unless they settled."""
        settings = self._settings
        ramp_steps = min(settings.ramp_steps, max_iter / settings.ramp_divisor)
        drift = _Drift(settings.check_every)

        while self.steps < settings.full_rate_share * max_iter and drift.size > tol:
            if self._should_search(max_iter):
                return self._search(max_iter - self.steps, tol)
            # The pairs' terms theta reach their full rate last, so that the nodes' terms b and z
            # first explain what they can.
            pair_share = min(1.0, self.steps / ramp_steps) ** 2
            self._step(rate=1.0, pair_share=pair_share)
            drift.add(self.weights)

        self._cool_down(max_iter)
        return self.model.weights(), drift.describe_excess(tol)

    def _should_search(self, max_iter: int) -> bool:
        """A search needs slight noise, a descent before it, and enough steps of its own."""
        earliest = self._settings.search_after_steps
        latest = max_iter - self._settings.least_search_steps
        return self.misfit.noise_is_slight and earliest <= self.steps <= latest

    def _cool_down(self, max_iter: int) -> None:
        """Lower the rate linearly towards zero."""
        steps = min(max_iter - self.steps, self.steps // 2 + self._settings.extra_cooling_steps)
        for steps_left in range(steps, 0, -1):
            self._step(rate=steps_left / steps, pair_share=1.0)

    def _search(self, steps: int, tol: float) -> tuple[Array, str]:
        """Anneal: many graphs nearly fit, and random steps get from one to a better one.

        Returns the mean weights of the last steps, or stops early at a graph that fits exactly.
        Single steps are random, so two means are kept. `running_mean` follows the recent weights,
        and is tested for an exact fit. `final_mean` is the plain mean over the last steps.
        """
        settings = self._settings
        # An edge weighs about 1, so the total weight stands for the number of edges.
        has_ample_values = len(self.values) > settings.ample_values_per_edge * self.weights.sum()
        self.model.start_search(has_ample_values)
        self.has_searched = True
        drift = _Drift(settings.check_every)

        running_mean = self.weights.astype(float)
        final_mean = running_mean
        for steps_left in range(steps, 0, -1):
            rate = settings.search_rate * (steps_left / steps) ** settings.search_cooling_power
            self._step(rate, pair_share=1.0)
            if steps_left <= 2 * settings.check_every:  # Only the last two windows count.
                drift.add(self.weights)

            # Until the averaging begins, the mean is just the latest weights.
            count = settings.averaged_share * steps - steps_left + 1
            if count <= 1:
                final_mean = self.weights
            else:
                final_mean = final_mean + (self.weights - final_mean) / count

            if self._is_due(settings.refresh_every):
                pace = settings.running_mean_pace
                running_mean = running_mean + pace * (self.weights - running_mean)
            if self._is_due(settings.rebuild_every) and self._is_exact(running_mean):
                return running_mean, ""
        return final_mean, drift.describe_excess(tol)

    def _is_due(self, interval: int) -> bool:
        return self.steps % interval == 0

    def _is_exact(self, weights: Array) -> bool:
        return self._problem.exact_graph(weights) is not None

    # One step.

    def _step(self, rate: float, pair_share: float) -> None:
        """Move the model once. `rate` scales all learning rates, and `pair_share` the pairs'."""
        settings = self._settings
        pullback = self._evaluate()

        if self._should_rebuild():
            self._rebuild_covariance()
        if self._is_due(settings.check_every) and self._dtype is np.float32:
            self._check_precision()

        # The chain rule: the pullback turns a gradient in the values into one in the weights.
        by_weight = pullback(self.misfit.gradient(self.values))
        self.model.step(by_weight, rate / 2**self.setbacks, pair_share)
        self.steps += 1

        error = normalized_squared_error(self.values, self.misfit.targets)
        self._errors.append(error)
        self._monitor.record(error, self._adjacency_in_users_unit)
        if self._is_due(settings.rebuild_every):
            self._watch_for_divergence()

    def _evaluate(self) -> VectorPullback:
        """Set `weights` and `values` from the model, and return the pullback.

        The pullback is the function that carries a gradient back from the values to the weights.
        """
        for _ in range(self._settings.most_shrinks):
            self.weights = self.model.weights()
            try:
                values, pullback = self._evaluate_in(self._dtype)
            except np.linalg.LinAlgError:
                self._dtype = np.float64
                self.model.shrink()  # Katz scores diverge on a heavy graph
                continue
            self.values = values.astype(float)
            return pullback
        raise np.linalg.LinAlgError("no graph near the start has finite values")

    def _evaluate_in(self, dtype: type) -> tuple[Array, VectorPullback]:
        """The values of `weights` and their pullback, in the given precision."""
        weights: Array = self.weights.astype(dtype, copy=False)
        return evaluate(self.misfit.measure, self.model.edges, weights, self.misfit.pairs)

    def _adjacency_in_users_unit(self) -> Array:
        return self._problem.scale * self.model.edges.adjacency(self.weights.astype(float))

    def _as_matrix(self, per_edge: Array) -> Array:
        """A symmetric matrix in the current precision, from a number for each possible edge."""
        return self.model.edges.adjacency(per_edge.astype(self._dtype, copy=False))

    def _should_rebuild(self) -> bool:
        """K follows the degrees and the clusters, which change fast at first and little later."""
        settings = self._settings
        if self._has_just_gone_back:  # K still describes the graph that diverged
            return True
        if self.has_searched:
            return self._is_due(settings.search_rebuild_every)
        return self._is_due(settings.rebuild_every) or self.steps in settings.early_rebuilds

    def _rebuild_covariance(self) -> None:
        """Bring the noise level and K up to date with the current graph."""
        self.misfit.track_noise(self.values)
        variance = self._as_matrix(self.model.variance(self.weights))
        self.misfit.rebuild(self._as_matrix(self.weights), variance, self.values)
        self._has_just_gone_back = False

    def _check_precision(self) -> None:
        """Change to double precision once the misfit could see the error of single precision."""
        precise_values, _ = self._evaluate_in(np.float64)
        rounding_error = self.misfit.mean_squared_difference(self.values, precise_values)
        if not rounding_error < self._settings.most_rounding_error:
            self._dtype = np.float64

    def _watch_for_divergence(self) -> None:
        """Remember the best graph, and go back to it if the error stays high or is not a number."""
        settings = self._settings
        recent_error = float(np.median(self._errors[-settings.rebuild_every :]))
        current_error = max(recent_error, self._errors[-1])
        if current_error < self._best_error:
            self._best_error = current_error
            self._best_parameters = self.model.snapshot()

        # A run often recovers by itself, so a high error counts only at the rarer checks.
        lasting_error = 0.0
        if self._is_due(settings.check_every):
            lasting_error = float(np.median(self._errors[-settings.check_every :]))

        # The limit is a multiple of the first error, or of 1, which is the error of predicting
        # zeros. The run goes back if both errors reach it. It also goes back at any step if the
        # recent error is NaN, because `min` then returns that first argument.
        limit = settings.divergence_ratio * max(1, self._errors[0])
        if not min(recent_error, lasting_error) < limit:
            self.model.restore(self._best_parameters)
            self.setbacks += 1
            self._has_just_gone_back = True


def _starting_model(problem: Problem, noise: Noise) -> LatentGraph:
    """A model with the estimated degrees and cuts, which will not mistake noise for clusters."""
    settings = problem.settings
    noise_sd = problem.unit * float(np.sqrt(np.median(noise.variance)))
    restrain_places = has_no_cluster_signal(problem.measurements, noise_sd, settings)

    model = LatentGraph(problem.degrees, problem.edges, problem.unweighted, problem.seed, settings)
    if restrain_places:
        model.boost_place_ridge()
    cuts = problem.estimates.cuts
    if cuts is not None:
        model.separate(cuts.labels, cuts.leaks)
    return model


class _Drift:
    """How much the summed weights of one window of steps differ from those of the one before.

    `size` is that difference as a share of the total weight, and infinite until there are two.
    """

    def __init__(self, window: int) -> None:
        self.size = np.inf
        self._window = window
        self._steps = 0
        self._total: Array | float = 0.0
        self._previous_total: Array | None = None

    def add(self, weights: Array) -> None:
        """Take in the weights of one more step."""
        total = self._total + weights
        self._steps += 1
        if self._steps % self._window != 0:
            self._total = total
            return

        if self._previous_total is not None:
            self.size = float(np.abs(total - self._previous_total).sum() / total.sum())
        self._previous_total = total
        self._total = 0.0

    def describe_excess(self, tol: float) -> str:
        """Say that the weights have not settled, or return "" if the drift is within `tol`."""
        if self.size <= tol:
            return ""
        return f"max_iter came while the weights still drifted by {self.size:.2g} (tol {tol:g})"
