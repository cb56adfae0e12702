"""A covariance K = D + N N' + F F' that is held as its parts, and the product with its inverse.

K has a row and a column for each measured value, which is far too large to form. D is diagonal, N
is sparse with a few columns for each node, and F has a few dense columns.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from erlib._utils.linalg import Array, add_to_diagonal, cholesky, matrix_product
from erlib.extensions.recovery.whitened.settings import CHOLESKY_JITTER


class LowRankCovariance(NamedTuple):
    """The parts of K. Each column of N and F is one way in which many values move together."""

    diagonal: Array  # D: how much each value varies by itself
    by_node: sparse.csr_array  # N: what moves the values of one node
    shared: Array  # F: what moves all values


class InverseCovariance:
    """Multiplies by K^-1, through Woodbury's identity.

    With U = D^(-1/2) [N F], the identity gives K^-1 = D^(-1/2) (I - U (I + U'U)^-1 U') D^(-1/2).
    The only matrix to factor is I + U'U, which has a row for each column of N and F.

    Parameters
    ----------
    covariance : supplies N and F. They are overwritten with the two halves of U, to save memory.
    diagonal : D, in place of the covariance's own.
    slope : for errors that are differences of t(value), the derivative t' at each value, and 1 for
        plain errors. With S = diag(slope), such errors have the covariance S K S, which is then
        the matrix that is inverted.
    """

    def __init__(
        self, covariance: LowRankCovariance, diagonal: Array, slope: Array | float
    ) -> None:
        self._error_factors = 1 / (slope * np.sqrt(diagonal))

        row_factors = diagonal**-0.5
        self._by_node = covariance.by_node
        entries_per_row = np.diff(self._by_node.indptr)
        self._by_node.data *= np.repeat(row_factors, entries_per_row)
        self._by_node_transposed = self._by_node.T  # shares its entries, but is slow to set up
        self._shared = covariance.shared
        self._shared *= row_factors[:, None]

        gram = self._gram_matrix()
        # This factors I + U'U, with its diagonal raised a little so that rounding cannot make the
        # factorisation fail. `cholesky` reads the upper triangle, and returns a lower factor.
        self._factor = cholesky(add_to_diagonal(gram, 1 + CHOLESKY_JITTER * gram.diagonal()))

    def times(self, errors: Array) -> Array:
        """K^-1, or (S K S)^-1 if there is a slope, times a vector with an entry for each value."""
        scaled = errors * self._error_factors
        projected = np.concatenate([self._by_node_transposed @ scaled, scaled @ self._shared])

        # Two triangular solves with the Cholesky factor apply (I + U'U)^-1.
        halfway = blas.dtrsv(self._factor, projected, lower=1)
        coefficients = blas.dtrsv(self._factor, halfway, lower=1, trans=1)

        split = self._by_node.shape[1]
        remainder = scaled - self._by_node @ coefficients[:split]
        remainder -= self._shared @ coefficients[split:]
        return self._error_factors * remainder

    def _gram_matrix(self) -> Array:
        """U'U, but for its lower left block, which the factorisation does not read."""
        split = self._by_node.shape[1]
        size = split + self._shared.shape[1]
        gram = np.zeros((size, size))

        # A dense copy of this block would double the peak memory.
        node_block = (self._by_node.T @ self._by_node).tocoo()
        gram[node_block.row, node_block.col] = node_block.data
        del node_block

        gram[:split, split:] = self._by_node.T @ self._shared
        gram[split:, split:] = matrix_product(self._shared.T, self._shared)
        return gram
