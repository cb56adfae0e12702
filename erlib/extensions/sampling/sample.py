"""The public function `sample`, which simulates a release of a known graph's values."""

from collections.abc import Hashable, Iterable

import networkx as nx
import numpy as np

from erlib._utils.errors import InputError, check_count, check_number
from erlib._utils.graphs import GraphLike, Nodes, to_sparse_adjacency
from erlib._utils.linalg import Array
from erlib.extensions.sampling.embedding import EMBEDDING
from erlib.extensions.sampling.release import Release
from erlib.measurements import Measurements
from erlib.similarities.pagerank import lazy_alpha


def sample(
    graph: GraphLike,
    fraction: float = 1.0,
    noise: float = 0.0,
    seed: int = 0,
    *,
    kind: str = "resistance",
    alpha: float | None = None,
    damping: float | None = None,
    sources: int | Iterable[Hashable] | None = None,
    top_k: int | None = None,
    digits: int | None = None,
    decimals: int | None = None,
    noise_model: str = "sd",
    noise_first: bool = False,
    order_only: bool = False,
    exclude_neighbors: bool = False,
    tolerance: float | None = None,
) -> Measurements:
    """Measure some pairs of a known graph, with or without noise.

    Use it to test a method on a graph that you know, or to simulate a release of scores. With the
    default noise model, each drawn pair gets the value::

        rbar(u, v) = r(u, v) + noise * mean(r) * z

    Here r is the true similarity, the mean is over all pairs, and z is a standard normal number.

    The steps come in this order: keep the pairs of `sources`, keep each source's `top_k`, draw a
    `fraction` of what is left, add noise, and round. With one seed, a smaller fraction is a subset
    of a larger one. The noise does not change which pairs are drawn, unless `noise_first` is set.

    Parameters
    ----------
    graph : networkx.Graph, ndarray or sparse matrix
        An undirected graph, or its adjacency matrix. Weights are conductances, and an edge without
        one weighs 1. Parallel edges add, and self-loops are ignored.
    fraction : float, default 1.0
        The share of pairs, above 0 and at most 1. Pairs at infinite distance are never drawn.
    noise : float, default 0.0
        The level of the Gaussian noise, in the sense of `noise_model`. Added noise can make a value
        negative.
    seed : int, default 0
        The seed of all random choices.
    kind : {"resistance", "commute", "hitting", "pagerank", "katz"}, default "resistance"
        What the values are: effective resistances, commute times, hitting times, personalized
        PageRank scores or Katz scores.
    alpha : float or None, default None
        For PageRank, the restart probability of the lazy walk, as in `erlib.personalized_pagerank`.
        For Katz scores, which need it, the discount for each step. The other kinds refuse it.
    damping : float or None, default None
        For PageRank, the ordinary damping factor, such as 0.85. Give either this or `alpha`. It is
        kept as ``alpha = (1 - damping) / (1 + damping)``.
    sources : int or iterable of nodes or None, default None
        The nodes whose values are released, or how many such nodes to draw at random. None stands
        for all nodes.
    top_k : int or None, default None
        If given, each source releases only its k nearest other nodes by true value, with ties drawn
        at random. For PageRank this needs no n x n array, and with a `fraction` of 1 the result has
        its ``top_k`` set.
    digits : int or None, default None
        If given, the values are rounded to this many significant digits.
    decimals : int or None, default None
        If given, the values are rounded to this many decimal places.
    noise_model : {"sd", "variance", "relative"}, default "sd"
        With "sd", the noise's standard deviation is `noise` times the mean value. With "variance",
        that product is its variance. The paper's text describes "variance", but the results in its
        Table 3 fit "sd". With "relative", each value is multiplied by ``exp(noise * z)``.
    noise_first : bool, default False
        Whether PageRank lists are chosen after the noise is added. They are then chosen among each
        source's ``4 * top_k`` highest true scores, or 64 if that is more.
    order_only : bool, default False
        Whether PageRank lists release each node's place in the list, and no score. This cannot be
        combined with rounding, or with a `fraction` below 1.
    exclude_neighbors : bool, default False
        Whether PageRank lists are recommendations, such as "people you may know". Each source then
        lists the best of the nodes to which it has no edge. This cannot be combined with a
        `fraction` below 1.
    tolerance : float or None, default None
        If given, PageRank lists are approximated by local pushes, whose time for a source does not
        grow with the graph. A score is then off by at most this times its target's degree over the
        mean degree. It may be from 1e-12 to 0.01. With None, the scores are exact up to 50,000
        nodes, which takes minutes from about 20,000, and the tolerance is 3e-4 beyond.

    Returns
    -------
    Measurements
        The drawn pairs and their values. They name all of the graph's nodes, and say whether the
        graph is connected.

    Raises
    ------
    InputError
        If the graph or an argument is invalid, or no pair would be drawn.

    See Also
    --------
    erlib.learn : Recover a graph from the result.
    erlib.audit : Sample, attack and report in one call.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> erlib.sample(nx.cycle_graph(9), fraction=0.25)
    Measurements(9 resistance values on 9 nodes)
    >>> erlib.sample(nx.cycle_graph(9), kind="pagerank", damping=0.85, top_k=2)
    Measurements(18 pagerank values in top-2 lists on 9 nodes)
    """
    if kind == EMBEDDING:
        raise InputError("an embedding has no values of pairs: make it with embed")
    release = Release(
        fraction=fraction,
        noise=noise,
        kind=kind,
        alpha=lazy_alpha(kind, alpha, damping),
        top_k=top_k,
        digits=digits,
        decimals=decimals,
        noise_model=noise_model,
        noise_first=noise_first,
        order_only=order_only,
        exclude_neighbors=exclude_neighbors,
        tolerance=tolerance,
    )
    check_count("seed", seed, 0)
    nodes, adjacency = to_sparse_adjacency(graph)
    if isinstance(sources, Iterable):
        sources = resolve_source_names(graph, sources)

    rng = np.random.default_rng(seed)
    truth = release.compute_truth(adjacency, source_positions(nodes, sources, rng), rng)
    measurements, _ = release.draw(nodes, adjacency, truth, rng)
    return measurements


def resolve_source_names(graph: GraphLike, sources: Iterable[Hashable]) -> list[Hashable]:
    """Replace each source that is given by its attribute "name" with the node itself.

    That attribute is where igraph keeps the labels. The names count only if they are distinct, and
    a node's own label comes before another node's name.
    """
    if not isinstance(graph, nx.Graph):
        return list(sources)
    names = nx.get_node_attributes(graph, "name")
    distinct_names = {str(name) for name in names.values()}
    if len(distinct_names) < len(names):
        return list(sources)

    node_with_name: dict[Hashable, Hashable] = {}
    for node, name in names.items():
        if isinstance(name, str) and name not in graph:
            node_with_name[name] = node

    resolved = []
    for source in sources:
        is_name = isinstance(source, str) and source in node_with_name
        resolved.append(node_with_name[source] if is_name else source)
    return resolved


def source_positions(
    nodes: Nodes, sources: int | Iterable[Hashable] | None, rng: np.random.Generator
) -> Array:
    """Return the sources' positions in `nodes`.

    None stands for all nodes, and a number for that many nodes drawn at random.
    """
    if sources is None:
        return np.arange(len(nodes))

    if not isinstance(sources, Iterable):
        check_count("sources", sources)
        check_number("sources", sources, 1, len(nodes))
        return rng.permutation(len(nodes))[:sources]

    position_of = {node: i for i, node in enumerate(nodes)}
    try:
        return np.array([position_of[node] for node in sources], dtype=int)
    except KeyError as error:
        raise InputError(f"the source {error} is not a node of the graph") from None
