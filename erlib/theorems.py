"""The paper's theorems and propositions, on plain arrays and in its order, to be read beside it.

Each result of the paper has a function::

    Theorem 1        from_resistances          (and from_hitting_times)
    Theorem 2        from_tree_resistances
    Proposition 1    gradient                  (of objective, which is Problem 2)
    Proposition 2    hessian
    Theorem 3        from_pagerank             (and from_katz)

Each ``from_*`` function returns an adjacency matrix and judges nothing: if no graph has the given
values, some weights come out negative. `erlib.learn` checks and cleans the result. Vectors over
pairs follow the order of ``numpy.triu_indices(n, 1)``.

In the formulas, A is the adjacency matrix, D the diagonal matrix of the degrees, L = D - A the
Laplacian, and J the matrix of ones. M' is a transpose, M^+ a pseudoinverse, and M o N the product
entry by entry. The vector e_u is 1 at the node u and 0 elsewhere. The volume of a graph, vol, is
the sum of its degrees. In the code, adding a number c to a matrix adds c J.

References
----------
Hoskins, Musco, Musco and Tsourakakis, "Learning Networks from Random Walk-Based Node
Similarities", arXiv:1801.07386.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from erlib._utils import memory
from erlib._utils.errors import InputError
from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array, laplacian, laplacian_inverse, pair_form

__all__ = [
    "from_hitting_times",
    "from_katz",
    "from_pagerank",
    "from_resistances",
    "from_tree_resistances",
    "gradient",
    "hessian",
    "objective",
]

_HESSIAN_BYTES_PER_ENTRY = 48  # computing the Hessian holds several arrays of its size at once


# Section 4.1: closed forms for effective resistances


def from_resistances(resistances: Array) -> Array:
    """Recover a graph from all of its effective resistances, by Theorem 1.

    Use it to study the formula itself, since it neither checks nor cleans its result. With J for
    the matrix of ones and ^+ for the pseudoinverse, the resistances R give the Laplacian::

        L = -2 (C R C)^+,    with C = I - J/n

    Parameters
    ----------
    resistances : array_like of shape (n, n)
        The symmetric matrix R of a connected graph, with zeros on its diagonal.

    Returns
    -------
    ndarray of shape (n, n)
        The adjacency matrix. Pairs that are no edge carry round-off. If no graph has these values,
        some weights are negative.

    Raises
    ------
    InputError
        If the matrix is not square, or has fewer than two rows.
    numpy.linalg.LinAlgError
        If the matrix that has to be inverted is singular.

    See Also
    --------
    erlib.effective_resistance : Compute R from a graph.
    erlib.solvers.closed_form.solve_exact : Also remove the round-off and check the result.

    Examples
    --------
    >>> from erlib import theorems
    >>> theorems.from_resistances([[0, 1, 3], [1, 0, 2], [3, 2, 0]])[1].round(9).tolist()
    [1.0, 0.0, 0.5]
    """
    gram = gram_matrix(_as_square_matrix(resistances))
    n = len(gram)

    # G = -C R C / 2 has a zero eigenvalue, which a pseudoinverse may fail to cut off. Raising that
    # eigenvalue to s allows an ordinary inverse: (G + s J/n)^-1 = L + J/(s n).
    # Any s > 0 would do. The mean of G's eigenvalues is used, which has the scale of the others.
    shift = gram.diagonal().mean()
    minus_laplacian = 1 / (shift * n) - np.linalg.inv(gram + shift / n)
    return _as_adjacency(minus_laplacian)


def gram_matrix(resistances: Array) -> Array:
    """Return G = -C R C / 2, which is L^+ if R holds a graph's resistances."""
    means = resistances.mean(axis=0)
    return (means + means[:, None] - means.mean() - resistances) / 2


def from_hitting_times(times: Array) -> Array:
    """Recover a graph from all of its hitting times, up to the scale of its weights.

    This applies Theorem 1 to another measure. The hitting times H and the resistances R satisfy::

        H + H' = vol R

    Here vol is the sum of the degrees. The values vol R are the resistances of the graph with its
    weights divided by vol, so that is the graph which comes back.

    Parameters
    ----------
    times : array_like of shape (n, n)
        The matrix H of a connected graph, with zeros on its diagonal.

    Returns
    -------
    ndarray of shape (n, n)
        The adjacency matrix, scaled so that its entries sum to 1. If no graph has these values,
        that may not hold, and some weights may be negative.

    Raises
    ------
    InputError
        If the matrix is not square, or has fewer than two rows.
    numpy.linalg.LinAlgError
        If the matrix that has to be inverted is singular.

    See Also
    --------
    erlib.hitting_times : Compute H from a graph.
    erlib.theorems.from_resistances : Theorem 1 itself.

    Examples
    --------
    >>> from erlib import theorems
    >>> theorems.from_hitting_times([[0, 1, 4], [3, 0, 3], [4, 1, 0]])[1].round(9).tolist()
    [0.25, 0.0, 0.25]
    """
    times = _as_square_matrix(times)
    return from_resistances(times + times.T)


def from_tree_resistances(resistances: Array) -> Array:
    """Recover a tree from resistances that include those of all its edges, by Theorem 2.

    A tree needs far fewer values than Theorem 1 does, because its resistances add along paths. The
    paper fills in shortest paths and applies Theorem 1. On a tree every other pair is longer than
    each edge on its path, so the minimum spanning tree is the same graph, free of round-off. That
    is what is computed here. The other values are not checked against it.

    Parameters
    ----------
    resistances : array_like of shape (n, n)
        The measured resistances, with NaN or 0 for an unmeasured pair. A pair may be given in
        either triangle of the matrix, or in both.

    Returns
    -------
    ndarray of shape (n, n)
        The adjacency matrix, in which each edge weighs the reciprocal of its resistance.

    Raises
    ------
    InputError
        If the matrix is not square, or has fewer than two rows.

    See Also
    --------
    erlib.solvers.closed_form.solve_tree : Also check that the values are those of a tree.

    Examples
    --------
    >>> from erlib import theorems
    >>> theorems.from_tree_resistances([[0, 1, 3], [0, 0, 2], [0, 0, 0]])[1].tolist()
    [1.0, 0.0, 0.5]
    """
    lengths = _mirrored(_as_square_matrix(resistances))
    in_tree = minimum_spanning_tree(csr_array(np.triu(lengths, 1))).toarray() > 0
    is_edge = in_tree | in_tree.T
    return np.divide(1, lengths, out=np.zeros_like(lengths), where=is_edge)


def _mirrored(resistances: Array) -> Array:
    """Fill each entry that is NaN or 0 from across the diagonal. What stays unmeasured is 0."""
    known = np.nan_to_num(resistances, posinf=0)
    return np.where(known == 0, known.T, known)


# Section 4.2: the objective of Problem 2 and its derivatives
#
# B is the incidence matrix, with a row e_u - e_v for each pair, and X stands for L^+. In this
# section R is B X B' (Definition 1), which has a row and a column for each pair. Delta holds the
# targets minus the graph's resistances on the set S of measured pairs, and zero elsewhere.


def objective(weights: Array, targets: Array) -> float:
    """Return the sum of squared errors that Problem 2 minimises.

    Use it with `gradient` to try an optimiser of your own. For the graph's resistances r and the
    measured ones rbar, it is::

        F(w) = the sum over the measured pairs of (rbar - r(w))^2

    Unlike ``Fit.objective``, it is not divided by the measurements' sum of squares.

    Parameters
    ----------
    weights : ndarray of shape (n(n-1)/2,)
        The weight w of every pair, in the order of ``numpy.triu_indices(n, 1)``. The graph must be
        connected.
    targets : ndarray of shape (n(n-1)/2,)
        The measured resistance of every pair in the same order, or NaN if it is unmeasured.

    Returns
    -------
    float
        The value F(w).

    Raises
    ------
    InputError
        If the two vectors do not both have n(n-1)/2 entries for some n.

    See Also
    --------
    erlib.theorems.gradient : The first derivatives of F.
    erlib.theorems.hessian : The second derivatives of F.

    Examples
    --------
    The ends of a path of two unit edges have the resistance 2, which misses the target by 3.

    >>> import numpy as np
    >>> from erlib import theorems
    >>> weights = np.array([1.0, 0.0, 1.0])
    >>> targets = np.array([np.nan, 5.0, np.nan])
    >>> round(theorems.objective(weights, targets), 9)
    9.0
    """
    _, _, delta = _residuals(weights, targets)
    return float(delta @ delta)


def gradient(weights: Array, targets: Array) -> Array:
    """Return the gradient of the objective of Problem 2, by Proposition 1.

    A descent moves the weights against this vector. Let B be the incidence matrix of all pairs, X
    the pseudoinverse of the Laplacian, and R = B X B'. Let Delta hold the targets minus the graph's
    resistances, and 0 for unmeasured pairs. With o for the product entry by entry::

        gradient = 2 (R o R) Delta

    It is evaluated without R, in O(n^3) time, as the diagonal of 2 B X L(Delta) X B'. L(Delta) is
    the Laplacian of the graph that has Delta as its weights.

    Parameters
    ----------
    weights : ndarray of shape (n(n-1)/2,)
        The weight w of every pair, in the order of ``numpy.triu_indices(n, 1)``. The graph must be
        connected.
    targets : ndarray of shape (n(n-1)/2,)
        The measured resistance of every pair in the same order, or NaN if it is unmeasured.

    Returns
    -------
    ndarray of shape (n(n-1)/2,)
        The derivative with respect to each pair's weight.

    Raises
    ------
    InputError
        If the two vectors do not both have n(n-1)/2 entries for some n.

    See Also
    --------
    erlib.theorems.objective : The function that is differentiated.
    erlib.solvers.descent.gradient_descent : The paper's descent along this gradient.

    Examples
    --------
    >>> import numpy as np
    >>> from erlib import theorems
    >>> weights = np.array([1.0, 0.0, 1.0])
    >>> targets = np.array([np.nan, 5.0, np.nan])
    >>> theorems.gradient(weights, targets).round(9).tolist()
    [6.0, 24.0, 6.0]
    """
    pairs, inverse, delta = _residuals(weights, targets)
    product = inverse @ laplacian(pairs.adjacency(delta)) @ inverse
    return 2 * pairs.take(pair_form(product))


def hessian(weights: Array, targets: Array) -> Array:
    """Return the Hessian of the objective of Problem 2, by Proposition 2.

    Use it to study the curvature on a small graph: a negative eigenvalue shows that the problem is
    not convex. With R, Delta and o as for `gradient`, it is::

        hessian = -4 (R diag(Delta) R) o R + 2 (R o R) I_S (R o R)

    I_S is the diagonal matrix with a 1 for each measured pair. The memory grows as n^4.

    Parameters
    ----------
    weights : ndarray of shape (n(n-1)/2,)
        The weight w of every pair, in the order of ``numpy.triu_indices(n, 1)``. The graph must be
        connected.
    targets : ndarray of shape (n(n-1)/2,)
        The measured resistance of every pair in the same order, or NaN if it is unmeasured.

    Returns
    -------
    ndarray of shape (n(n-1)/2, n(n-1)/2)
        The second derivatives, with a row and a column for each pair.

    Raises
    ------
    InputError
        If the two vectors do not both have n(n-1)/2 entries for some n.
        Also if the result cannot fit in memory.

    See Also
    --------
    erlib.theorems.objective : The function that is differentiated.
    erlib.theorems.gradient : Its first derivatives.

    Examples
    --------
    >>> import numpy as np
    >>> from erlib import theorems
    >>> weights = np.array([1.0, 0.0, 1.0])
    >>> targets = np.array([np.nan, 5.0, np.nan])
    >>> theorems.hessian(weights, targets).diagonal().round(9).tolist()
    [-10.0, -64.0, -10.0]
    """
    pair_count = len(weights)
    memory.require(
        _HESSIAN_BYTES_PER_ENTRY * pair_count**2, f"the Hessian over {pair_count:,} pairs"
    )
    pairs, inverse, delta = _residuals(weights, targets)

    # A row of B X holds the nodes' potentials when a unit current flows between one pair. The same
    # row of R holds the voltages that this current causes across all the pairs.
    potentials = inverse[pairs.rows] - inverse[pairs.columns]  # B X
    voltages = potentials[:, pairs.rows] - potentials[:, pairs.columns]  # R
    squares = voltages[:, ~np.isnan(targets)] ** 2  # the columns of R o R that are in S
    return -4 * ((voltages * delta) @ voltages) * voltages + 2 * squares @ squares.T


def _residuals(weights: Array, targets: Array) -> tuple[Pairs, Array, Array]:
    """Return the list of all pairs, X and Delta."""
    n = round((1 + np.sqrt(1 + 8 * len(weights))) / 2)  # solves n (n - 1) / 2 = len(weights)
    pairs = Pairs.of(n)
    if len(weights) != len(pairs) or len(targets) != len(pairs):
        raise InputError("weights and targets must both have n(n-1)/2 entries")

    inverse = laplacian_inverse(pairs.adjacency(np.asarray(weights, dtype=float)))
    resistances = pairs.take(pair_form(inverse))
    delta = np.nan_to_num(targets - resistances)
    return pairs, inverse, delta


# Section 4.4: closed forms for other similarities


def from_pagerank(scores: Array, alpha: float) -> Array:
    """Recover a graph from all of its personalized PageRank scores, by Theorem 3.

    It shows that a full table of scores gives away the graph, up to the scale of its weights. With
    a row for each source, the scores P give the ordinary walk::

        D^-1 A = 2 (I - alpha P^-1) / (1 - alpha) - I

    The stationary distribution of that walk is the degrees divided by their sum, vol. Multiplying
    each row of the walk by its entry in that distribution gives A / vol.

    Parameters
    ----------
    scores : array_like of shape (n, n)
        The scores of a connected graph, with a row for each source and with the diagonal. This is
        the transpose of the paper's matrix.
    alpha : float
        The restart probability of the lazy walk, which stays where it is in half of its steps. For
        an ordinary damping factor d, give ``(1 - d) / (1 + d)``.

    Returns
    -------
    ndarray of shape (n, n)
        The adjacency matrix, scaled so that its entries sum to 1. If no graph has these values,
        that may not hold, and some weights may be negative.

    Raises
    ------
    InputError
        If the matrix is not square, or has fewer than two rows.
    numpy.linalg.LinAlgError
        If the matrix that has to be inverted is singular.

    See Also
    --------
    erlib.personalized_pagerank : Compute the scores from a graph.
    erlib.solvers.closed_form.solve_exact : Also remove the round-off and check the result.

    Examples
    --------
    >>> from erlib import theorems
    >>> theorems.from_pagerank([[0.75, 0.25], [0.25, 0.75]], alpha=0.5).round(9).tolist()
    [[0.0, 0.5], [0.5, 0.0]]
    """
    walk = _pagerank_walk(_as_square_matrix(scores), alpha)
    n = len(walk)

    # The distribution p has (I - walk') p = 0 and J p = 1. Their sum has p as its only solution.
    stationary = np.linalg.solve(np.eye(n) - walk.T + 1, np.ones(n))
    return _as_adjacency(stationary[:, None] * walk)


def _pagerank_walk(scores: Array, alpha: float) -> Array:
    """Solve P = alpha (I - (1 - alpha) W)^-1 for the lazy walk W, and return 2 W - I = D^-1 A."""
    identity = np.eye(len(scores))
    return 2 * (identity - alpha * np.linalg.inv(scores)) / (1 - alpha) - identity


def from_katz(scores: Array, alpha: float) -> Array:
    """Recover a graph from all of its Katz scores, in the manner of Theorem 3.

    Unlike PageRank scores, Katz scores K also tell the scale of the weights::

        A = (I + K)^-1 K / alpha

    Parameters
    ----------
    scores : array_like of shape (n, n)
        The matrix K with its diagonal, and without the identity matrix that some tools add.
    alpha : float
        The discount for each step, with which the scores were computed.

    Returns
    -------
    ndarray of shape (n, n)
        The adjacency matrix. If no graph has these values, some weights may be negative.

    Raises
    ------
    InputError
        If the matrix is not square, or has fewer than two rows.
    numpy.linalg.LinAlgError
        If the matrix that has to be inverted is singular.

    See Also
    --------
    erlib.katz_similarity : Compute K from a graph.

    Examples
    --------
    >>> from erlib import theorems
    >>> theorems.from_katz([[1 / 3, 2 / 3], [2 / 3, 1 / 3]], alpha=0.5).round(9).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    return _as_adjacency(_katz_arcs(_as_square_matrix(scores)) / alpha)


def _katz_arcs(scores: Array) -> Array:
    """Return alpha A = (I + K)^-1 K, with any asymmetry or self-loops that the scores imply."""
    return np.linalg.solve(np.eye(len(scores)) + scores, scores)


# The form of the arguments and of the results


def _as_square_matrix(values: Array) -> Array:
    matrix = np.asarray(values, dtype=float)
    is_square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]
    if not is_square or len(matrix) < 2:
        raise InputError(
            f"expected a square matrix of at least two nodes, got shape {matrix.shape}"
        )
    return matrix


def _as_adjacency(matrix: Array) -> Array:
    """Return the symmetric part of the matrix, with zeros on the diagonal."""
    adjacency = (matrix + matrix.T) / 2
    np.fill_diagonal(adjacency, 0)
    return adjacency
