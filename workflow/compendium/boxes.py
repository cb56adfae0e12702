"""Made-up black boxes of resistors, and how much of one a fit has found.

A box is a graph whose nodes are its pins. A resistor of R ohms is an edge of the weight 1 / R.
"""

import networkx as nx
import numpy as np

import erlib
from compendium import networks

_RESISTORS_PER_PIN = 1.5
_LEAST_LEVERAGE = 0.05  # a resistor with less hardly changes any reading
_FOUND_WITHIN = 0.05  # the relative error of a weight that counts as found
_INTERVAL_HALF_WIDTH = 1.96  # of a 95% interval, in standard errors


def box(pins: int, decades: float, seed: int) -> nx.Graph:
    """Draw a random tree on the pins, and add random resistors until there are 1.5 for each pin.

    The resistances are log-uniform over as many `decades`, from 10 ohms up.
    """
    rng = np.random.default_rng(seed)
    graph = nx.empty_graph(pins)
    for pin in range(1, pins):
        graph.add_edge(pin, int(rng.integers(pin)))

    pairs = pins * (pins - 1) / 2
    while graph.number_of_edges() < min(_RESISTORS_PER_PIN * pins, pairs):
        u, v = rng.choice(pins, 2, replace=False).tolist()
        graph.add_edge(u, v)

    for edge in graph.edges:
        log_ohms = rng.uniform(1, 1 + decades)
        graph.edges[edge]["weight"] = 10**-log_ohms
    return graph


def weighted_grid(side: int, seed: int) -> nx.Graph:
    """Return a square grid of `side` by `side` nodes, with log-normal weights."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    networks.add_random_weights(graph, seed)
    return graph


def small_case(seed: int) -> tuple[nx.Graph, erlib.Measurements]:
    """Draw a network of up to 30 nodes, and some of its resistances. They are often too few.

    The seeds take turns among boxes, trees, grids and graphs with hubs. Those with unit weights
    have symmetries, which give wrong graphs more chances to fit.
    """
    rng = np.random.default_rng(seed)
    n = int(rng.integers(6, 31))
    weighted_tree = nx.random_labeled_tree(n, seed=seed)
    networks.add_random_weights(weighted_tree, seed)
    graphs = [
        box(n, 3, seed),
        box(n, 1, seed),
        weighted_tree,
        nx.random_labeled_tree(n, seed=seed),
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, n // 3)),
        nx.barabasi_albert_graph(n, 2, seed=seed),
    ]
    graph = graphs[seed % len(graphs)]
    digits = [None, None, 5, 4, 3][rng.integers(5)]
    return graph, erlib.sample(graph, rng.uniform(0.2, 1), seed=seed, digits=digits)


def has_the_edges(fit: erlib.Fit, graph: nx.Graph) -> bool:
    """Tell whether the fit has every edge of the graph, and no other however faint."""
    return np.array_equal(fit.weights > 0, nx.to_numpy_array(graph, nodelist=fit.nodes) > 0)


def found(fit: erlib.Fit, graph: nx.Graph) -> list[bool]:
    """Tell for each resistor with a leverage above 0.05 whether the fit has it to 5%.

    A resistor's leverage is its weight times the effective resistance between its ends. Of a
    current that is sent from one end to the other, this share flows through the resistor itself.
    """
    truth = nx.to_numpy_array(graph)
    leverages = truth * erlib.effective_resistance(graph)
    visible = np.triu(leverages > _LEAST_LEVERAGE)
    relative_errors = abs(fit.weights[visible] / truth[visible] - 1)
    return list(relative_errors < _FOUND_WITHIN)


def covered(fit: erlib.Fit, graph: nx.Graph) -> list[bool]:
    """Tell for each resistor whether its true weight lies in the fit's 95% interval."""
    assert fit.errors is not None
    truth = nx.to_numpy_array(graph)
    in_interval = abs(fit.weights - truth) < _INTERVAL_HALF_WIDTH * fit.errors
    return list(in_interval[np.triu(truth > 0)])
