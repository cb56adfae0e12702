"""Minimise convex quadratic functions, without bounds or over non-negative unknowns."""

import dataclasses

import numpy as np
from scipy import linalg

from erlib._utils.linalg import Array, cholesky
from erlib.extensions.recovery.newton.settings import SETTINGS


@dataclasses.dataclass(frozen=True)
class Minimum:
    """The minimum of a quadratic function over x >= 0."""

    point: Array
    free: Array  # the positions of the unknowns that are not held at zero
    factor: Array  # the Cholesky factor of their part of the Hessian

    def response_to(self, force: Array) -> Array:
        """Return how the point moves if `force` is taken off the gradient, and no zero is freed."""
        change = np.zeros(len(self.point))
        change[self.free] = _solve(self.factor, force[self.free])
        return change


def nonnegative_minimum(hessian: Array, gradient: Array, current: Array) -> Minimum:
    """Find the x >= 0 that minimises g'd + d'Hd/2, where d = x - current.

    This is block principal pivoting. It guesses which unknowns are positive ("free"), solves for
    these with the others at zero, and corrects all wrong guesses at once. The first guess is that
    of `current`. SciPy's `nnls` starts from nothing and frees one unknown at a time, which is too
    slow beyond a few hundred.

    Pivoting can cycle. So after some exchanges no more unknowns are freed, and the result is then
    only near the minimum. The caller judges it like any other step.

    References
    ----------
    J. Kim and H. Park, "Fast nonnegative matrix factorization: an active-set-like method and
    comparisons", SIAM Journal on Scientific Computing, 2011.
    """
    is_free = current > 0
    exchanges = 0
    while True:
        free = np.flatnonzero(is_free)
        if not free.size:
            raise np.linalg.LinAlgError("the step would remove every edge")
        factor = cholesky(hessian.take(free, axis=0).take(free, axis=1))
        step = np.where(is_free, 0, -current)
        step[free] = _solve(factor, -(gradient + hessian @ step)[free])

        next_free = is_free & (current + step > 0)
        if exchanges < SETTINGS.max_exchanges:
            would_gain_by_growing = gradient + hessian @ step < 0
            next_free |= ~is_free & would_gain_by_growing
        if (next_free == is_free).all():
            return Minimum(current + step, free, factor)
        is_free = next_free
        exchanges += 1


def solve_positive_definite(matrix: Array, right_side: Array) -> Array:
    """Solve a linear system by Cholesky's method, or raise LinAlgError if that does not apply."""
    return _solve(cholesky(matrix.copy()), right_side)


def _solve(factor: Array, right_side: Array) -> Array:
    return linalg.cho_solve((factor, True), right_side, check_finite=False)
