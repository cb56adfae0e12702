"""Find a few wild values, by fitting without them."""

from collections.abc import Callable

import numpy as np

from erlib._checks.misfit import Residuals
from erlib._errors import notice
from erlib._fit import Fit
from erlib._linalg import Array
from erlib._measurements import as_matrix, select

_FEW = 0.03  # the share of values
_WEIGHTY = 0.05  # of the others' squared errors: a lesser one is not worth another fit
_ROUNDS = 4
_FEW_NODES, _CHEAP_NODES = 20, 150
_WITNESSES = 4  # other values at each of the two nodes


def without_wild_values(fit: Fit, refit: Callable[[Array], Fit]) -> Fit:
    """`refit` learns from the values that a mask picks. The fit is kept unless the others agree against a value."""
    first = current = Residuals(fit)
    out = np.zeros(len(first.values), dtype=bool)
    for _ in range(_ROUNDS):
        suspects = _suspects(current)
        if not suspects.any() or (out | suspects).sum() > max(2, _FEW * len(out)):
            break
        out |= suspects
        current = Residuals(refit(first.used & ~out))
    if not out.any():
        return _by_elimination(first, refit)
    wild = out & (current.standing_out() > 10) & current.beyond(0 if 10 * current.relative < first.relative else 0.5)
    if _typical(current, ~out) > 0.5 * _typical(first, ~out):  # the others gain little, so the solver may be to blame
        wild &= first.beyond(2) & fit.converged
    if not wild.any():
        return _by_elimination(first, refit)
    if (wild != out).any():
        current = Residuals(refit(first.used & ~wild))
    return _announced(current, wild)


def _announced(residuals: Residuals, wild: Array) -> Fit:
    notice(f"left out {wild.sum():,} value(s) that the others contradict: {residuals.worst(wild)}")
    return residuals.fit


def _by_elimination(first: Residuals, refit: Callable[[Array], Fit]) -> Fit:
    """On a few nodes a wild value spreads over many others and does not stand out. So try the worst, one at a time."""
    n, errors = len(first.fit.nodes), first.errors * first.used
    plenty = n <= _FEW_NODES and first.used.sum() >= max(0.4 * n * (n - 1), 15)
    if not plenty or first.fit.measurements.kind != "resistance" or first.relative < 0.002:
        return first.fit
    for i in dict.fromkeys(
        [_broken_triangles(first).argmax(), *np.argsort(-errors / first.larger)[:2], errors.argmax()]
    ):
        wild = np.arange(len(errors)) == i
        other = Residuals(refit(first.used & ~wild))
        spare = other.used.sum() - np.count_nonzero(other.fit.weights) // 2
        if spare >= 5 and 10 * other.relative < first.relative and other.beyond(first.relative)[i]:
            return _announced(other, wild)
    return first.fit


def _broken_triangles(residuals: Residuals) -> Array:
    """For each resistance, by how much the triangles that it is a side of break the triangle inequality."""
    seen = residuals.fit.measurements
    sides = as_matrix(select(seen, residuals.used))
    excess = sides[:, :, None] - sides[:, None, :] - sides[None, :, :]
    broken = np.nan_to_num(np.maximum(excess, 0) / (np.abs(sides[:, :, None]) + 1e-300))
    blame = broken.sum(axis=2) + broken.sum(axis=1) + broken.sum(axis=0)
    return (blame + blame.T)[tuple(seen.pairs.T)]


def _typical(residuals: Residuals, among: Array) -> float:
    return float(np.sqrt(np.mean(np.square(residuals.errors[residuals.used & among]))))


def _suspects(residuals: Residuals) -> Array:
    """The errors that stand out most. One that has wrecked the fit stands out by its plain size alone."""
    pairs, errors = residuals.fit.measurements.pairs, np.where(residuals.used, residuals.errors, 0)
    counts = np.bincount(pairs[residuals.used].ravel(), minlength=len(residuals.fit.nodes))
    eligible = residuals.used & (counts[pairs].min(axis=1) > _WITNESSES)
    # From nearly all pairs newton finds the best graph. From fewer, a small miss may be its own.
    exacting = residuals.fit.method == "newton" and counts.mean() >= 0.85 * (len(counts) - 1)
    eligible &= residuals.beyond(0.002 if exacting else 0.25 if len(counts) <= _CHEAP_NODES else 1)
    rest = np.sort(errors)[: -max(1, int(_FEW * len(errors)))]
    plain = errors / (np.sqrt(np.square(rest).sum() / max(len(rest), 1)) + 1e-300) * residuals.beyond(1)
    for scores, least in ((plain * eligible, 10), (residuals.standing_out() * eligible, 5)):
        if scores.max() > max(least, np.sqrt(_WEIGHTY * len(scores))):
            return scores > max(least, 0.7 * scores.max())
    return np.zeros_like(eligible)
