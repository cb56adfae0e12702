"""The public functions that compute a similarity between all pairs of a known graph's nodes."""

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.graphs import GraphLike, to_dense_adjacency
from erlib._utils.linalg import Array
from erlib.similarities.base import make_measure
from erlib.similarities.pagerank import lazy_alpha


def effective_resistance(graph: GraphLike) -> Array:
    """Return the effective resistance between every two nodes of a graph.

    This is what an ohmmeter reads between two nodes if each edge is a resistor of 1/weight ohms. It
    is small where many short paths join the nodes, so it serves as a distance::

        r(u, v) = (e_u - e_v)' L^+ (e_u - e_v)

    Here L^+ is the pseudoinverse of the graph's Laplacian, and e_u is the unit vector of node u.

    Parameters
    ----------
    graph : networkx.Graph, ndarray or sparse matrix
        An undirected graph, or its adjacency matrix. Weights are conductances, and an edge without
        one weighs 1. Parallel edges add, and self-loops are ignored.

    Returns
    -------
    ndarray of shape (n, n)
        The symmetric matrix, in the graph's node order. Between components it is infinite.

    Raises
    ------
    InputError
        If the graph is directed or empty, or has a negative or non-finite weight.

    See Also
    --------
    erlib.commute_times : The same values in steps of a random walk.
    erlib.theorems.from_resistances : Recover the graph from this matrix.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> erlib.effective_resistance(nx.cycle_graph(4))[0].round(9).tolist()
    [0.0, 0.75, 1.0, 0.75]
    """
    _, adjacency = to_dense_adjacency(graph)
    return similarities(adjacency, "resistance")


def commute_times(graph: GraphLike) -> Array:
    """Return the expected number of steps of a random walk from each node to each other and back.

    The walk takes each edge with a probability in proportion to its weight. Commute times are a
    distance like the effective resistance r, but stay the same if all weights are scaled::

        c(u, v) = vol r(u, v)

    Here vol is the sum of the weighted degrees in the pair's component.

    Parameters
    ----------
    graph : networkx.Graph, ndarray or sparse matrix
        An undirected graph, or its adjacency matrix. Weights are conductances, and an edge without
        one weighs 1. Parallel edges add, and self-loops are ignored.

    Returns
    -------
    ndarray of shape (n, n)
        The symmetric matrix, in the graph's node order. Between components it is infinite.

    Raises
    ------
    InputError
        If the graph is directed or empty, or has a negative or non-finite weight.

    See Also
    --------
    erlib.hitting_times : The time for one direction.
    erlib.effective_resistance : The same values in the unit of the weights.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> float(erlib.commute_times(nx.path_graph(4))[0, 3].round(9))
    18.0
    """
    _, adjacency = to_dense_adjacency(graph)
    return similarities(adjacency, "commute")


def hitting_times(graph: GraphLike) -> Array:
    """Return the expected number of steps in which a random walk from each node reaches each other.

    Use hitting times where the direction matters: a hub is reached sooner from a leaf than the leaf
    is from the hub. With weights w and weighted degrees d, they solve::

        h(v, v) = 0
        h(u, v) = 1 + the sum over x of w(u, x) h(x, v) / d(u)

    Parameters
    ----------
    graph : networkx.Graph, ndarray or sparse matrix
        An undirected graph, or its adjacency matrix. Weights are conductances, and an edge without
        one weighs 1. Parallel edges add, and self-loops are ignored.

    Returns
    -------
    ndarray of shape (n, n)
        The entry (u, v) is the time from u to v, in the graph's node order. Between components it
        is infinite.

    Raises
    ------
    InputError
        If the graph is directed or empty, or has a negative or non-finite weight.

    See Also
    --------
    erlib.commute_times : The sum of both directions.
    erlib.theorems.from_hitting_times : Recover the graph from this matrix.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> erlib.hitting_times(nx.path_graph(3))[0].round(9).tolist()
    [0.0, 1.0, 4.0]
    """
    _, adjacency = to_dense_adjacency(graph)
    return similarities(adjacency, "hitting")


def personalized_pagerank(
    graph: GraphLike, *, alpha: float | None = None, damping: float | None = None
) -> Array:
    """Return the personalized PageRank scores of all nodes, for each node as the source.

    A score is the share of its time that a random walk spends at a node, if it keeps restarting at
    the source. Recommenders use it to find the nodes nearest to a source. The scores of u are::

        p_u = alpha (I - (1 - alpha) W)^-1 e_u,    with W = (I + A D^-1) / 2

    Here A is the adjacency matrix, D the diagonal matrix of the degrees, and e_u the unit vector of
    u. The walk W is called lazy, because it stays where it is in half of its steps.

    Parameters
    ----------
    graph : networkx.Graph, ndarray or sparse matrix
        An undirected graph, or its adjacency matrix. Weights are conductances, and an edge without
        one weighs 1. Parallel edges add, and self-loops are ignored.
    alpha : float or None, default None
        The restart probability of the lazy walk, between 0 and 1. This is not networkx's ``alpha``.
        Give either this or `damping`.
    damping : float or None, default None
        The ordinary damping factor, between 0 and 1, which is networkx's ``alpha`` and igraph's
        ``damping``. It gives the same scores as ``alpha = (1 - damping) / (1 + damping)``.

    Returns
    -------
    ndarray of shape (n, n)
        Row u holds the scores of the source u, in the graph's node order, and sums to 1. Between
        components the scores are 0.

    Raises
    ------
    InputError
        If the graph is directed or empty, or has a negative or non-finite weight.
        Also if not exactly one of `alpha` and `damping` is given, or it is out of range.

    See Also
    --------
    erlib.sample : Compute only each source's highest scores, which suits large graphs.
    erlib.theorems.from_pagerank : Recover the graph from this matrix.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> erlib.personalized_pagerank(nx.path_graph(2), alpha=0.5)[0].round(9).tolist()
    [0.75, 0.25]
    """
    _, adjacency = to_dense_adjacency(graph)
    return similarities(adjacency, "pagerank", lazy_alpha("pagerank", alpha, damping))


def katz_similarity(graph: GraphLike, *, alpha: float) -> Array:
    """Return the Katz similarity between every two nodes of a graph.

    It counts the walks between two nodes, and a longer walk counts for less. It is often used to
    predict links. For the adjacency matrix A it is::

        K = alpha A + alpha^2 A^2 + ... = (I - alpha A)^-1 - I

    Parameters
    ----------
    graph : networkx.Graph, ndarray or sparse matrix
        An undirected graph, or its adjacency matrix. Weights are conductances, and an edge without
        one weighs 1. Parallel edges add, and self-loops are ignored.
    alpha : float
        The factor by which each step discounts a walk. It must be positive, and below the
        reciprocal of the largest eigenvalue of A.

    Returns
    -------
    ndarray of shape (n, n)
        The symmetric matrix, in the graph's node order. Between components the scores are 0.

    Raises
    ------
    InputError
        If the graph is directed or empty, or has a negative or non-finite weight.
        Also if `alpha` is not positive, or is so large that the sum diverges.

    See Also
    --------
    erlib.personalized_pagerank : A score that allows for the nodes' degrees.
    erlib.theorems.from_katz : Recover the graph from this matrix.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> erlib.katz_similarity(nx.path_graph(2), alpha=0.5)[0].round(3).tolist()
    [0.333, 0.667]
    """
    _, adjacency = to_dense_adjacency(graph)
    return similarities(adjacency, "katz", alpha)


def similarities(adjacency: Array, kind: str, alpha: float | None = None) -> Array:
    """Return all values of one kind for an adjacency matrix that has already been checked."""
    try:
        return make_measure(kind, alpha).matrix(adjacency)
    except np.linalg.LinAlgError:
        raise InputError("the graph's weights span too wide a range for double precision") from None
