"""Find the degrees behind PageRank scores whose walk was normalized symmetrically.

Some tools replace the walk D^-1 A by D^-1/2 A D^-1/2, where D holds the degrees d. With the damping
factor c, their scores are

    s = (1 - c) (I - c D^-1/2 A D^-1/2)^-1,    so that    p(u, v) = s(u, v) sqrt(d_v / d_u)

gives the ordinary scores p. The conversion therefore needs the degrees, up to a common factor in
each component. How they are found depends on how much was released:

- From all scores, exactly: sqrt(d) is the leading eigenvector of s, with the eigenvalue 1.
- From top-k lists, by turns: convert with a guess, learn a graph, and take its degrees. The guess
  hardly changes which pairs are edges, so each turn improves it.
- From other partial scores, by least squares on s itself.
"""

import dataclasses

import numpy as np
from scipy import linalg

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array, blas_threads_for
from erlib.extensions.recovery.degree import degree_start
from erlib.extensions.recovery.descent.optimizers import quasi_newton
from erlib.extensions.recovery.lists import solver as lists
from erlib.extensions.recovery.request import Request
from erlib.measurements import Measurements, as_matrix, linked_groups, restrict_to_nodes
from erlib.problems import LeastSquares
from erlib.similarities.base import Pullback
from erlib.similarities.pagerank import PageRank
from erlib.solvers.solution import Monitor

_TURNS = 6  # for lists. They leave the converted scores within a few percent.
_STEPS = 500  # of least squares
_LEAST_DEGREE = 1e-6  # as a share of the largest. It keeps the ratios of degrees finite.


def to_ordinary_scores(measurements: Measurements) -> Measurements:
    """Return the ordinary PageRank scores of the graph that has these symmetric ones."""
    if measurements.top_k is not None:
        return _converted(measurements, _degrees_from_lists(measurements))

    degrees = np.ones(len(measurements.nodes))
    for members in linked_groups(measurements):
        if len(members) == 1:
            continue
        group = restrict_to_nodes(measurements, members)
        with blas_threads_for(len(members)):
            if len(group) == len(members) ** 2:
                degrees[members] = _degrees_from_all_scores(group)
            else:
                degrees[members] = _degrees_by_least_squares(group)
    return _converted(measurements, degrees)


def _converted(measurements: Measurements, degrees: Array) -> Measurements:
    degrees = np.maximum(degrees, _LEAST_DEGREE * degrees.max())
    sources, targets = measurements.pairs.T
    factors = np.sqrt(degrees[targets] / degrees[sources])
    sd = None if measurements.sd is None else measurements.sd * factors
    return dataclasses.replace(measurements, values=measurements.values * factors, sd=sd)


def _degrees_from_all_scores(measurements: Measurements) -> Array:
    scores = as_matrix(measurements)
    last = len(scores) - 1
    _, eigenvectors = linalg.eigh((scores + scores.T) / 2, subset_by_index=[last, last])
    return np.square(eigenvectors[:, 0])


def _degrees_from_lists(measurements: Measurements) -> Array:
    request = Request(method="lists", progress=False)
    degrees = np.ones(len(measurements.nodes))
    for _ in range(_TURNS):
        guess = _converted(measurements, degrees)
        fit = lists.solve(guess, guess, request, noise_is_stated=False).fit
        learned = fit._stored_weights.sum(axis=1)
        degrees = np.where(learned > 0, learned, np.median(learned[learned > 0]))
    return degrees


def _degrees_by_least_squares(measurements: Measurements) -> Array:
    edges = Pairs.of(len(measurements.nodes))
    objective = LeastSquares(measurements, edges)
    objective.measure = SymmetricPageRank(measurements.alpha)
    start = degree_start(measurements, edges)
    solution = quasi_newton(objective, start, Monitor(), _STEPS, tol=0)
    return solution.weights.sum(axis=1)


class SymmetricPageRank(PageRank):
    """The scores s(u, v) = p(u, v) sqrt(d_u / d_v), as a function of the weights."""

    def evaluate(self, adjacency: Array) -> tuple[Array, Pullback]:
        ordinary, ordinary_pullback = super().evaluate(adjacency)
        degrees = adjacency.sum(axis=1)
        factors = np.sqrt(degrees[:, None] / degrees)
        scores = ordinary * factors

        def pullback(coefficients: Array) -> Array:
            # This is the product rule. A degree raises its row's factors and lowers its column's.
            terms = coefficients * scores
            by_degree = (terms.sum(axis=1) - terms.sum(axis=0)) / (2 * degrees)
            return ordinary_pullback(coefficients * factors) + by_degree + by_degree[:, None]

        return scores, pullback
