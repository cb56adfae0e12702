"""From the weights to the measured values, and from a gradient in the values back to the weights.

A run does both at every step, and they take about half of its time. Any measure can do them on
whole n by n matrices. For resistances there is a faster way, which computes the same formulas (see
`erlib.similarities.resistance`) but fills only one triangle, and reads only the pairs it needs.

As in `erlib._utils.linalg`, BLAS is handed transposes, so its lower triangle is our upper one.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import (
    Array,
    add_to_diagonal,
    cholesky,
    is_numerically_connected,
    mirror_upper_triangle,
    sandwich_product,
)
from erlib.extensions.recovery.whitened.settings import LARGEST_UNSPLIT_TRIANGLE
from erlib.similarities.base import Measure
from erlib.similarities.resistance import Resistance

# Takes a gradient with an entry for each value, and returns one with an entry for each weight.
VectorPullback = Callable[[Array], Array]


def evaluate(
    measure: Measure, edges: Pairs, weights: Array, pairs: Pairs
) -> tuple[Array, VectorPullback]:
    """The values at `pairs` of the graph that has these `weights` at `edges`, and their pullback.

    The work is done in the precision of `weights`. Raises LinAlgError if the values do not exist.
    """
    if type(measure) is Resistance:  # and not its subclass for commute times
        return _evaluate_resistances(edges, weights, pairs)

    all_values, matrix_pullback = measure.evaluate(edges.adjacency(weights))

    def pullback(by_value: Array) -> Array:
        return edges.take(matrix_pullback(pairs.put(by_value, weights.dtype)))

    return pairs.take(all_values), pullback


def _evaluate_resistances(
    edges: Pairs, weights: Array, pairs: Pairs
) -> tuple[Array, VectorPullback]:
    """The resistances are q(X), and the gradient of sum(C * r) is -q(X L(C) X).

    X stands for the Laplacian's inverse, q(M) has the entries M_uu + M_vv - 2 M_uv, and L(C) is the
    Laplacian of the graph with the weights C.
    """
    inverse = _laplacian_inverse(edges, weights)
    diagonal = inverse.diagonal().copy()
    resistances = diagonal[pairs.rows] - 2 * pairs.take(inverse) + diagonal[pairs.columns]

    def pullback(by_value: Array) -> Array:
        # With minus half its degrees on the diagonal, C becomes the T with T + T' = -L(C).
        triangle = pairs.put(by_value, weights.dtype)
        add_to_diagonal(triangle, -_degrees(triangle) / 2)
        product = sandwich_product(inverse, triangle)

        # syr2 adds x y' + y x' to a triangle. Here that takes (M_uu + M_vv) / 2 from each M_uv.
        syr2 = get_blas_funcs("syr2", (product,))
        ones = np.ones(edges.n, weights.dtype)
        product = syr2(-0.5, product.diagonal().copy(), ones, a=product.T, lower=1, overwrite_a=1).T
        return -2 * edges.take(product)

    return resistances, pullback


def _laplacian_inverse(edges: Pairs, weights: Array) -> Array:
    """X = (L + d d'/vol)^-1, as in `laplacian_inverse`, for the degrees d and their sum vol."""
    triangle = edges.put(-weights)
    degrees = -_degrees(triangle)
    if not degrees.min() > 0:  # written so that NaN fails too
        raise np.linalg.LinAlgError("the graph has an isolated node")

    # syr adds a multiple of x x' to a triangle.
    syr = get_blas_funcs("syr", (triangle,))
    triangle = syr(1 / degrees.sum(), degrees, a=triangle.T, lower=1, overwrite_a=1).T
    factor = cholesky(add_to_diagonal(triangle, degrees))

    # With the Cholesky factor C and W = C^-1, the inverse is W'W. lauum computes a triangle of it.
    lauum = get_lapack_funcs("lauum", (factor,))
    inverse, _ = lauum(invert_lower_triangle(factor), lower=1, overwrite_c=1)
    if not is_numerically_connected(inverse.diagonal(), degrees):
        raise np.linalg.LinAlgError("the graph is disconnected to working precision")
    return mirror_upper_triangle(inverse.T)


def _degrees(triangle: Array) -> Array:
    """The row sums of the symmetric matrix that has this upper triangle."""
    symv = get_blas_funcs("symv", (triangle,))
    return symv(1.0, triangle.T, np.ones(len(triangle), triangle.dtype), lower=1)


def invert_lower_triangle(matrix: Array) -> Array:
    """Overwrite an invertible lower triangular matrix with its inverse, and return it.

    The blocks [[A, 0], [B, C]] have the inverse [[A^-1, 0], [-C^-1 B A^-1, C^-1]]. Splitting so
    turns most of the work into matrix products, which are faster than LAPACK's own routine.
    """
    if len(matrix) <= LARGEST_UNSPLIT_TRIANGLE:
        trtri = get_lapack_funcs("trtri", (matrix,))
        matrix[:] = trtri(matrix, lower=1)[0]
        return matrix

    half = len(matrix) // 2
    first = invert_lower_triangle(matrix[:half, :half])
    second = invert_lower_triangle(matrix[half:, half:])

    trmm = get_blas_funcs("trmm", (matrix,))  # multiplies by a triangle, from the left or right
    corner = trmm(1.0, first, matrix[half:, :half], side=1, lower=1)
    matrix[half:, :half] = trmm(-1.0, second, corner, lower=1, overwrite_b=1)
    return matrix
