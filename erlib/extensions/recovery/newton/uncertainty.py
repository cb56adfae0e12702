"""How well the measurements determine each weight, and each resistance.

Least squares on the edges alone would call a resistor certain when another, which the fit left
out, could take its place. So the absent pairs that the values constrain least take part too, held
above zero by a gamma prior on their leverage. In a small graph that is every pair. The posterior of
the leverages is then approximated by a Gaussian (Laplace's method).

The prior adds a (x - log x) to the cost for each leverage x, where a is `prior_shape`. As a density
of log x, that is a gamma distribution of shape a and mean 1. The "centre" of the Gaussian is the
minimum of this cost, with the residuals linearised at the fitted graph.
"""

import numpy as np
from scipy import linalg

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array, add_to_diagonal
from erlib.extensions.recovery.newton.information import EdgeRegression
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective
from erlib.extensions.recovery.newton.quadratic import solve_positive_definite
from erlib.extensions.recovery.newton.settings import SETTINGS
from erlib.extensions.recovery.newton.trades import likeliest_substitutes
from erlib.extensions.recovery.newton.working_set import with_new_pairs
from erlib.measurements import NEARLY_COMPLETE_SHARE


def standard_errors(
    objective: Objective, graph: Linearised, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return matrices of the standard errors of the weights, and of the resistances' logarithms.

    The objective's `sd` must be all the noise that there is. Each error also counts the distance
    from the fitted graph to the centre of the approximation.
    """
    edges = graph.edges
    sd = np.maximum(objective.sd, SETTINGS.min_uncertainty_noise)
    regression = EdgeRegression(objective, graph, sd, prior_variances=1.0)
    information = regression.estimate_information(rng)
    working = with_new_pairs(regression, likeliest_substitutes(regression, information, rng))
    leverages = graph.leverages[working.positions]

    # These belong to half the chi-squared plus the prior's linear term.
    hessian = working.gram
    gradient = SETTINGS.prior_shape - working.slopes @ (objective.residuals(graph) / sd)
    if len(objective.pairs) >= NEARLY_COMPLETE_SHARE * len(edges):
        add_to_diagonal(hessian, _precision_of_absent_edges(hessian, gradient, leverages))
    centre, covariance_root = _laplace_approximation(hessian, gradient, leverages)
    offset = centre - leverages

    # A pair that took no part gets the error that it would have as the only further edge.
    leverage_errors = 1 / np.sqrt(information + 1)
    leverage_errors[working.positions] = np.hypot(np.linalg.norm(covariance_root, axis=0), offset)

    draws = rng.standard_normal((SETTINGS.posterior_draws, len(offset))) @ covariance_root
    value_errors = _spread_of_resistances(graph, working.positions, offset + draws)
    return edges.adjacency(leverage_errors / graph.edge_resistances), value_errors


def _spread_of_resistances(graph: Linearised, positions: Array, draws: Array) -> Array:
    """Return the root mean square change in each log resistance, over changes of the leverages.

    `draws` has a row for each change, and a column for each of `positions`.
    """
    all_pairs = Pairs.of(graph.edges.n)
    squares = np.zeros(len(all_pairs))
    changes = np.zeros(len(graph.edges))
    for draw in draws:
        changes[positions] = draw
        squares += graph.fall_in_log_resistances(changes, all_pairs) ** 2
    return all_pairs.adjacency(np.sqrt(squares / len(draws)))


def _precision_of_absent_edges(hessian: Array, gradient: Array, leverages: Array) -> Array:
    """Return extra precision for the pairs that the fit left out, given nearly all measurements.

    Where such data leave room for a faint edge at most, there is probably none. The extra
    precision multiplies the pair's variance by the probability that it is an edge.
    """
    _, covariance_root = _laplace_approximation(hessian, gradient, leverages)
    leverage_sd = np.linalg.norm(covariance_root, axis=0)
    probability = np.clip(leverage_sd / SETTINGS.strong_leverage, SETTINGS.min_edge_probability, 1)
    absent = leverages == 0
    # The precision is to go from 1 / sd^2 to 1 / (probability * sd^2), and this is the difference.
    return absent * (1 / probability - 1) / leverage_sd**2


def _laplace_approximation(hessian: Array, gradient: Array, start: Array) -> tuple[Array, Array]:
    """Return the centre of the leverages' distribution, and an R whose R'R is their covariance."""
    centre = _find_centre(hessian, gradient, start)

    # The first term is the prior's curvature. The 1 keeps every variance below 1, since no
    # leverage exceeds 1.
    precision = add_to_diagonal(hessian.copy(), SETTINGS.prior_shape / centre**2 + 1)
    factor = linalg.cholesky(precision, lower=True, overwrite_a=True)
    covariance_root, _ = linalg.lapack.dtrtri(factor, lower=1, overwrite_c=1)
    return centre, covariance_root


def _find_centre(hessian: Array, gradient: Array, start: Array) -> Array:
    """Minimise g'd + d'Hd/2 - shape * sum(log x) over x = start + d.

    The prior's logarithm has the form of a barrier, so this takes the Newton steps of a primal-dual
    interior-point method. The barrier's weight falls until it equals the prior's shape.

    `point` is x, and `dual` estimates barrier / x. Each step is Newton's for the two equations
    g + H d = dual and x * dual = barrier, shortened so that x and `dual` stay positive.

    References
    ----------
    J. Nocedal and S. J. Wright, "Numerical Optimization", second edition, 2006, chapter 19.
    """
    point = start + SETTINGS.centre_start_offset
    dual = np.maximum(np.abs(gradient + hessian @ (point - start)), 1)

    for _ in range(SETTINGS.centre_steps):
        reduced_barrier = (SETTINGS.barrier_reduction * point) @ dual / len(point)
        barrier = max(SETTINGS.prior_shape, reduced_barrier)

        downhill = barrier / point - gradient - hessian @ (point - start)
        # The 1 damps the step, and does not change the point at which the steps come to rest.
        step = solve_positive_definite(hessian + np.diag(dual / point + 1), downhill)
        dual_step = barrier / point - dual - dual * step / point

        step_size = 1 / max(1, _overshoot(point, step), _overshoot(dual, dual_step))
        point = point + step_size * step
        dual = dual + step_size * dual_step

        if barrier == SETTINGS.prior_shape and np.abs(step / point).max() < SETTINGS.centre_tol:
            break
    return point


def _overshoot(positive: Array, step: Array) -> float:
    """Return how many times longer a step is than the longest that stays safely above zero."""
    return -(step / positive).min() / SETTINGS.fraction_to_boundary
