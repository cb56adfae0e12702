"""The networks that a run can name: erlib's own, and families of synthetic ones.

A name is one of these:

- a name in `erlib.datasets.NAMES`;
- FAMILY-N, a synthetic graph of N nodes, where the family is clustered, small_world, block_model or
  preferential;
- FAMILY-N-weighted, the same graph with log-normal weights;
- knn-I, the I-th connected graph that `knn_graph` draws, so that knn-0 is knn. It joins each point
  of two random clusters to its nearest neighbours;
- knn_apart-I, the same with the two clusters further apart.

All seeds are fixed, so a name always means the same graph.
"""

import functools
import itertools
import math
import random
import re
from collections.abc import Iterator

import networkx as nx
import numpy as np

import erlib
from erlib.extensions.datasets import downloads
from erlib.extensions.datasets.networks import knn_graph

Edge = tuple[int, int]

# The sizes of the networks that must be downloaded, so that a plan can be made without their data.
_DOWNLOADED_NODES = {
    "fb_small_a": 40,
    "fb_small_b": 44,
    "fb_small_c": 148,
    "fb_small_d": 168,
    "fb_medium_a": 224,
    "fb_medium_b": 324,
    "fb_large_a": 532,
    "fb_large_b": 744,
    "fb_combined": 4039,
    "jazz": 198,
    "celegans_metabolic": 453,
    "polblogs": 1222,
    "power": 4941,
    "PGPgiantcompo": 10680,
    "astro-ph": 14845,
}
_KNN_OFFSETS = {"knn": 0.6, "knn_apart": 0.9}  # from the origin to a cluster's centre
_KNN_SEEDS = 1000  # this many seeds are searched for connected draws
_LOG_WEIGHT_SD = 0.7  # the standard deviation of the logarithm of a random weight
_COMMUNITY_NODES = 250  # the rough size of a community in the clustered family
_BRIDGES = 3  # edges that join such a community to an earlier one


def load(name: str) -> nx.Graph:
    """Return the graph of this name. This never downloads."""
    if not known(name):
        raise erlib.InputError(f"unknown network {name!r}: data/README.md lists the names")
    if name in erlib.datasets.NAMES:
        return erlib.datasets.load(name, download=False)

    family, number, *suffix = name.split("-")
    if family in _KNN_OFFSETS:
        return _connected_knn(int(number), _KNN_OFFSETS[family])

    graph = _FAMILIES[family](int(number))
    if suffix == ["weighted"]:
        add_random_weights(graph, seed=0)
    return graph


def known(name: str) -> bool:
    """Tell whether this is a network's name, as opposed to a file's, say."""
    if name in erlib.datasets.NAMES:
        return True
    families = "|".join(_FAMILIES)
    knn_families = "|".join(_KNN_OFFSETS)
    pattern = rf"({families})-\d+(-weighted)?|({knn_families})-\d+"
    return re.fullmatch(pattern, name) is not None


def ships_with_erlib(name: str) -> bool:
    """Tell whether the network needs no download."""
    return name not in _DOWNLOADED_NODES


def present(name: str) -> bool:
    """Tell whether the network can be loaded on this machine as it is."""
    return ships_with_erlib(name) or downloads.find(name) is not None


@functools.cache
def size(name: str) -> int:
    """Return the number of nodes, which is known even where the data are absent."""
    if name in _DOWNLOADED_NODES:
        return _DOWNLOADED_NODES[name]
    return len(load(name))


@functools.cache
def weighted(name: str) -> bool:
    """Tell whether the network has weights. None of the downloaded ones does."""
    return ships_with_erlib(name) and nx.is_weighted(load(name))


def _connected_knn(index: int, offset: float) -> nx.Graph:
    """Return the k-NN graph that has `index` connected draws before it."""
    draws = (knn_graph(seed, offset) for seed in range(_KNN_SEEDS))
    connected = filter(nx.is_connected, draws)
    return next(itertools.islice(connected, index, None))


def add_random_weights(graph: nx.Graph, seed: int) -> None:
    """Give each edge a log-normal weight."""
    weights = np.random.default_rng(seed).lognormal(0, _LOG_WEIGHT_SD, graph.number_of_edges())
    for edge, weight in zip(graph.edges, weights.tolist(), strict=True):
        graph.edges[edge]["weight"] = weight


def _clustered(n: int) -> nx.Graph:
    """Return communities with hubs and triangles, which a few edges join into a tree."""
    count = max(2, n // _COMMUNITY_NODES)
    members = np.array_split(np.arange(n), count)
    communities = [
        nx.powerlaw_cluster_graph(len(nodes), m=4, p=0.8, seed=i) for i, nodes in enumerate(members)
    ]
    graph = nx.disjoint_union_all(communities)

    rng = np.random.default_rng(0)
    for i in range(1, count):
        earlier = rng.integers(i)
        sources = rng.choice(members[i], _BRIDGES).tolist()
        targets = rng.choice(members[earlier], _BRIDGES).tolist()
        graph.add_edges_from(zip(sources, targets, strict=True))
    return graph


def _small_world(n: int) -> nx.Graph:
    """Return a ring in which each node has 8 neighbours, with a tenth of the edges moved."""
    return nx.connected_watts_strogatz_graph(n, k=8, p=0.1, seed=0)


def _block_model(n: int) -> nx.Graph:
    """Return four communities. A pair is an edge with the chance 32/n inside one, else 2/n.

    The graph is drawn here, because networkx's own generator gives a seed another graph from its
    version 3.7 on.
    """
    rng = random.Random(0)
    size = n // 4
    communities = [range(i * size, (i + 1) * size) for i in range(4)]
    graph = nx.empty_graph(4 * size)
    for first, second in itertools.combinations_with_replacement(communities, 2):
        if first == second:
            inside = itertools.combinations(first, 2)
            graph.add_edges_from(pair for pair in inside if rng.random() < 32 / n)
            rng.random()  # The graph of the committed results was drawn with this number unused.
        else:
            between = list(itertools.product(first, second))
            graph.add_edges_from(_rare_choices(between, 2 / n, rng))
    return nx.Graph(graph.edges)


def _rare_choices(pairs: list[Edge], chance: float, rng: random.Random) -> Iterator[Edge]:
    """Yield each pair with this chance, by drawing the geometric gaps between the chosen ones."""
    position = -1
    while True:
        position += 1 + int(math.log(rng.random()) / math.log(1 - chance))
        if position >= len(pairs):
            return
        yield pairs[position]


def _preferential(n: int) -> nx.Graph:
    """Return a graph in which each new node links to 4 old ones, in proportion to their degrees."""
    return nx.barabasi_albert_graph(n, m=4, seed=0)


_FAMILIES = {
    "clustered": _clustered,
    "small_world": _small_world,
    "block_model": _block_model,
    "preferential": _preferential,
}
