"""Whitened least squares on a latent-space graph: the strongest method for any size and measure."""

import numpy as np

from erlib._errors import InputError
from erlib._fit import relative_error
from erlib._graphs import Pairs
from erlib._linalg import Array
from erlib._measurements import Measurements, measure, measured_pairs
from erlib._measures.base import Pullback
from erlib._solvers.ours.latent import LatentGraph, Tuning
from erlib._solvers.ours.repair import repair
from erlib._solvers.ours.whitening import Misfit
from erlib._solvers.shared.common import Monitor, Solution, degree_graph

_TUNINGS = {True: Tuning(), False: Tuning(rank=24, place_ridge=0.05)}  # by `unweighted`
_PILOT_STEPS = 150
_RAMP_STEPS = 250
_REBUILD_EVERY = 25
_HEDGE, _ENOUGH = 0.25, 3  # a share of the mean value; values a node
_JUDGE_EVERY = 100
_NOISE_MISSED = 1.3  # a fit absorbs part of the noise variance
_SINGLE_PRECISION_FROM = 100  # nodes


class _Run:
    """One descent. Single precision is kept for as long as its error is too small for the misfit to see."""

    def __init__(self, model: LatentGraph, misfit: Misfit, monitor: Monitor, scale: float) -> None:
        self.model, self.misfit, self.monitor, self.scale = model, misfit, monitor, scale
        self.dtype: type = np.float32 if model.edges.n >= _SINGLE_PRECISION_FROM else np.float64
        self.steps = 0

    def _evaluate(self) -> tuple[Array, Array, Array, Pullback]:
        for _ in range(1000):
            weights = self.model.weights()
            adjacency = self.model.edges.adjacency(weights.astype(self.dtype, copy=False))
            try:
                matrix, pullback = self.misfit.measure.evaluate(adjacency)
                return weights, adjacency, self.misfit.pairs.take(matrix).astype(float), pullback
            except np.linalg.LinAlgError:
                self.dtype = np.float64
                self.model.shrink()  # Katz scores diverge on a heavy graph
        raise np.linalg.LinAlgError("no graph near the start has finite values")

    def step(self, rate: float, pair_share: float) -> None:
        model, misfit = self.model, self.misfit
        self.weights, adjacency, self.values, pullback = self._evaluate()
        if self.steps % _REBUILD_EVERY == 0 or self.steps in (5, 12):
            misfit.track_noise(self.values)
            variance = model.edges.adjacency(model.variance(self.weights).astype(self.dtype, copy=False))
            misfit.rebuild(adjacency, variance, self.values)
        if self.steps % _JUDGE_EVERY == 0 and self.dtype is np.float32:
            double = misfit.pairs.take(misfit.measure.evaluate(adjacency.astype(float))[0])
            if not misfit.energy(self.values, double) < 0.05:
                self.dtype = np.float64
        if self.steps % 5 == 0:
            model.follow(adjacency)
        pull = misfit.gradient(self.values)
        model.step(model.edges.take(pullback(misfit.pairs.put(pull, adjacency.dtype))), rate, pair_share)
        self.steps += 1
        self.monitor.record(relative_error(self.values, misfit.targets), lambda: self.scale * adjacency.astype(float))

    def descend(self, most: int, tol: float) -> float:
        """Ramp up, hold until the weights stop drifting, and cool down. Returns the last drift."""
        ramp, drift, previous = min(_RAMP_STEPS, most / 2), np.inf, None
        total: Array | float = 0.0
        while self.steps < 0.65 * most and drift > tol:
            self.step(1.0, min(1.0, self.steps / ramp) ** 2)
            total = total + self.weights
            if self.steps % _JUDGE_EVERY == 0:
                assert isinstance(total, np.ndarray)
                if previous is not None:
                    drift = float(np.abs(total - previous).sum() / total.sum())
                previous, total = total, 0.0
        cooling = min(most - self.steps, self.steps // 2 + 50)
        for left in range(cooling, 0, -1):
            self.step(left / cooling, 1.0)
        return drift


def _start(seen: Measurements, unweighted: bool) -> tuple[Array, float]:
    """Degrees at which a typical edge weighs 1, and the factor from there back to the user's unit."""
    similarity, n = measure(seen), len(seen.nodes)
    degrees = similarity.degrees(measured_pairs(seen), seen.values)
    scale = float(np.median(degrees)) / np.sqrt(n)
    if similarity.scale_free:  # scores find their density best from below
        return degrees / scale * (1 if similarity.distance else 0.3), 1.0
    if unweighted:
        least = 0.2 / n if similarity.distance else 0  # a path's resistances are the largest possible
        if not least < np.median(degrees) < 3 * n:
            raise InputError(f"no unweighted graph on {n} nodes has values of this size; check their unit")
        return degrees, 1.0
    return degrees / scale, scale


def solve(
    seen: Measurements,
    *,
    monitor: Monitor,
    seed: int,
    unweighted: bool = False,
    noise_sd: float | None = None,
    candidates: Array | None = None,
    max_iter: int | None = None,
    tol: float = 0.035,
) -> Solution:
    edges, tuning = Pairs.of(len(seen.nodes), candidates), _TUNINGS[unweighted]
    degrees, scale = _start(seen, unweighted)
    unit = measure(seen).rescaled(scale)[1]
    max_iter = max_iter or (2000 if edges.n <= 2000 else 500)
    monitor.expect(max_iter)

    def begin(noise: Array | float, known: bool, caution: float) -> _Run:
        misfit = Misfit(seen, scale, noise, known, caution)
        return _Run(LatentGraph(degrees, edges, unweighted, tuning, seed), misfit, monitor, scale)

    sd = noise_sd if seen.sd is None else seen.sd
    if sd is None:
        guess, limit = ((level / unit) ** 2 for level in _noise_bounds(seen))
        pilot = begin(guess, False, 1.0)
        pilot.misfit.ceiling = limit
        pilot.descend(min(_PILOT_STEPS, max_iter // 4 + 1), 0)
        pilot.misfit.track_noise(pilot.values)
        noise, max_iter = pilot.misfit.noise, max(1, max_iter - pilot.steps)
        del pilot
        run = begin(noise, False, tuning.caution * _NOISE_MISSED)
        run.misfit.ceiling, run.misfit.hedge = 2 * float(noise), 0.0 if unweighted else (_hedge(seen) / unit) ** 2
    else:
        run = begin((sd / unit) ** 2, True, tuning.caution)
    drift = run.descend(max_iter, tol)
    run.misfit.track_noise(run.values)
    variance = unit**2 * run.misfit.noise * (_NOISE_MISSED if sd is None else 1)
    if sd is None:
        noise_sd = float(np.sqrt(variance))
    weights = scale * run.model.weights().astype(float)
    del run
    weights = _anchored(seen, edges, weights)
    shortfall = "" if drift <= tol else f"max_iter came while the weights still drifted by {drift:.2g} (tol {tol:g})"
    weights = repair(seen, edges, weights, variance, monitor)
    return Solution(edges.adjacency(weights), shortfall, noise_sd=noise_sd)


def _anchored(seen: Measurements, edges: Pairs, weights: Array) -> Array:
    """Give a typical degree to any unmeasured node that has drifted loose. No measurement holds it."""
    degrees = edges.node_sums(weights)
    measured = np.bincount(seen.pairs.ravel(), minlength=edges.n) > 0
    typical = 1 / np.mean(1 / degrees[measured])
    loose = ~measured & (degrees < typical / 3)
    if not loose.any():
        return weights
    spread = degree_graph(np.where(loose, typical, degrees), edges)
    return np.where(loose[edges.rows] | loose[edges.columns], spread, weights)


def _hedge(seen: Measurements) -> float:
    """With few values a node, some graph fits any noise. So allow for some, though none shows."""
    scarcity = max(0.0, 1 - len(seen) / (_ENOUGH * len(seen.nodes)))
    return _HEDGE * scarcity * float(np.abs(seen.values).mean()) * measure(seen).distance


def _noise_bounds(seen: Measurements) -> tuple[float, float]:
    """A first guess at the noise level and a limit to it. Noise would push the lowest scores below zero."""
    values = seen.values
    if measure(seen).distance:
        return 0.03 * float(np.abs(values).mean()), np.inf
    if (below := values[values < 0]).size:
        return float(np.sqrt(np.mean(below**2))), np.inf
    lowest = np.sort(values[values > 0])[:5]
    return 0.3 * float(lowest[0]), float(lowest[-1])
