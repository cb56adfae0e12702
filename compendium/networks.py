"""erlib's networks, and synthetic families that no solver was tuned on."""

import networkx as nx
import numpy as np

import erlib


def _block_model(n: int) -> nx.Graph:
    chances = np.full((4, 4), 2 / n) + np.eye(4) * 30 / n
    return nx.Graph(nx.stochastic_block_model([n // 4] * 4, chances.tolist(), seed=0).edges)


_FAMILIES = {
    "small_world": lambda n: nx.connected_watts_strogatz_graph(n, 8, 0.1, seed=0),
    "block_model": _block_model,
    "preferential": lambda n: nx.barabasi_albert_graph(n, 4, seed=0),
}


def load(name: str) -> nx.Graph:
    """One of erlib's names, or FAMILY-N, or FAMILY-N-weighted with log-normal weights. Never downloads."""
    family, *details = name.split("-")
    if family not in _FAMILIES:
        return erlib.datasets.load(name, download=False)
    graph = _FAMILIES[family](int(details[0]))
    if details[1:] == ["weighted"]:
        weights = np.random.default_rng(0).lognormal(0, 0.7, graph.number_of_edges())
        nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist(), strict=True)), "weight")
    return graph
