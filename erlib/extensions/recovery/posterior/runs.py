"""The runs of `whitened` and of expectation propagation that `posterior` puts together."""

import dataclasses
import functools

import numpy as np

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery.degree import degree_graph
from erlib.extensions.recovery.posterior.iteration import Outcome, iterate
from erlib.extensions.recovery.posterior.propagation import Propagation
from erlib.extensions.recovery.posterior.settings import SETTINGS
from erlib.extensions.recovery.posterior.state import State, initial_state
from erlib.extensions.recovery.whitened import solver as whitened
from erlib.extensions.recovery.whitened.settings import DEFAULTS as WHITENED
from erlib.measurements import Measurements
from erlib.problems import LeastSquares
from erlib.solvers.solution import Monitor, Solution


@dataclasses.dataclass(frozen=True)
class Runs:
    """One problem, with the arguments of `solver.solve`, and the runs that can be made on it."""

    measurements: Measurements
    edges: Pairs
    monitor: Monitor
    seed: int
    noise_sd: float | None
    candidates: Array | None
    max_iter: int
    tol: float

    @property
    def median_value(self) -> float:
        return float(np.median(np.abs(self.measurements.values)))

    @property
    def noise_known(self) -> bool:
        return self._stated_sd is not None

    def short_whitened(self, noise_sd: float | None, seed: int) -> Solution:
        """Run `whitened` for a start. With fewer rounds than usual, it is shorter in proportion."""
        steps = SETTINGS.start_steps * min(self.max_iter, SETTINGS.rounds) // SETTINGS.rounds
        return self._whitened(noise_sd, seed, steps)

    def full_whitened(self) -> Solution:
        """Run `whitened` at its usual length, which includes its search for an exact graph."""
        return self._whitened(self.noise_sd, self.seed, max_iter=None)

    def as_probabilities(self, solution: Solution) -> Array:
        """Read the weights that `whitened` has found as each pair's probability."""
        return np.minimum(self.edges.take(solution.weights), 1)

    def propagate(self, start: Solution) -> Outcome:
        """Run expectation propagation from a solution of `whitened`."""
        state = self._softened_state(start, self._stated_sd)
        return iterate(
            self._propagation, state, self._least_squares, self.monitor, self.max_iter, self.tol
        )

    def propagate_at_noise(self, start: Solution, noise_sd: float) -> Outcome:
        """Make a shorter run of propagation, in which the noise is held at this level."""
        propagation = Propagation(self.measurements, self.edges, noise_known=True, seed=self.seed)
        state = self._softened_state(start, noise_sd)
        rounds = min(self.max_iter, SETTINGS.lower_noise_rounds)
        return iterate(propagation, state, self._least_squares, self.monitor, rounds, SETTINGS.tol)

    def trial_score(self, probabilities: Array) -> float:
        """Return how well the values are predicted after a few rounds from these probabilities.

        A search ends at a graph that nearly fits, whether or not that is near the true one, so its
        errors tell nothing. But near the true graph, propagation settles and predicts each value
        well from the others. From one of the many graphs that fit by chance, it does not.
        """
        sd = self._stated_sd
        if sd is None:
            sd = SETTINGS.min_start_noise * self.median_value
        clipped = np.clip(probabilities, *SETTINGS.trial_probability_range)
        state = initial_state(clipped, np.square(sd))
        rounds = SETTINGS.trial_rounds
        outcome = iterate(
            self._propagation, state, self._least_squares, Monitor(), rounds, SETTINGS.tol
        )
        return outcome.score

    @property
    def _stated_sd(self) -> Array | float | None:
        return self.noise_sd if self.measurements.sd is None else self.measurements.sd

    @functools.cached_property
    def _propagation(self) -> Propagation:
        return Propagation(self.measurements, self.edges, self.noise_known, self.seed)

    @functools.cached_property
    def _least_squares(self) -> LeastSquares:
        return LeastSquares(self.measurements, self.edges)

    def _whitened(self, noise_sd: float | None, seed: int, max_iter: int | None) -> Solution:
        # Propagation finds the noise itself, and does so better from a close fit.
        settings = dataclasses.replace(WHITENED, tries_noise_levels=False)
        return whitened.solve(
            self.measurements,
            monitor=self.monitor,
            seed=seed,
            unweighted=True,
            noise_sd=noise_sd,
            candidates=self.candidates,
            max_iter=max_iter,
            _settings=settings,
        )

    def _softened_state(self, start: Solution, sd: Array | float | None) -> State:
        """Turn whitened's answer into a first state in which every pair can still change."""
        by_degree = degree_graph(start.weights.sum(axis=1), self.edges)
        by_degree = np.minimum(by_degree, SETTINGS.max_degree_graph_weight)
        mixture = (
            SETTINGS.start_share_of_whitened * self.edges.take(start.weights)
            + SETTINGS.start_share_of_degree_graph * by_degree
        )
        probabilities = np.clip(mixture, *SETTINGS.start_probability_range)

        if sd is None:
            sd = max(start.noise_sd or 0, SETTINGS.min_start_noise * self.median_value)
        return initial_state(probabilities, np.square(sd))
