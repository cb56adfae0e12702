"""Drawing that several notebooks share: first graphs, and then charts of the runs' metrics.

`runs` is always a table with a row for each run, as `Study.load` returns it. `places` has a row of
coordinates for each node.
"""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial.distance import squareform

from compendium import networks
from compendium.names import METHODS, label, title

INK = "#333333"  # nodes and edges
WRONG = "#CC3311"  # a guess that is no edge
HEAVY = "#0B4FBF"  # the heaviest edges, such as those that are too heavy to draw to scale
_CLUSTER_COLORS = ("#E69F00", "#33A02C")

_HEAVIEST_TO_SCALE = 2  # times the mean weight of a true edge
_THINNEST_LINE = 0.004  # points: a thinner one leaves no trace
_WIDEST_TRUE_EDGE = 0.8  # points
_NODE_SIZE = 7
_CLUSTERED_NODE_SIZE = 12
_PANEL_TITLE_SIZE = 8.5
_LOWEST_ERROR_SHOWN = 1e-9
_MARKER_SPACING = 0.15  # between the methods in one row of `dots`, as a share of the row
_ERROR_LINES = (  # the metric, its line style, and its name in the legend
    ("objective", "-", "objective"),
    ("generalization", "--", "generalization error"),
)


def learned_graphs(runs: pd.DataFrame) -> Figure:
    """Draw the true graph, and the graph that each of one network's runs has learned."""
    graph = networks.load(runs.network.iloc[0])
    places = positions(graph)
    figure, truth, panels = panel_grid(runs)
    weighted(truth, graph, nx.to_numpy_array(graph), places)
    for axes, run in panels:
        weighted(axes, graph, squareform(run.weights), places)

    key = [Line2D([], [], color=INK, label="width shows weight, on one scale")]
    heaviest = max(max(weights) for weights in runs.weights)
    if heaviest > _HEAVIEST_TO_SCALE:
        words = f"over {_HEAVIEST_TO_SCALE} times a true edge's weight"
        key.append(Line2D([], [], color=HEAVY, label=words))
    if _has_clusters(graph):
        for number, color in enumerate(_CLUSTER_COLORS, 1):
            key.append(Line2D([], [], color=color, marker="o", ls="", label=f"cluster {number}"))
    figure.legend(handles=key, loc="outside lower center", ncols=4)
    return figure


def panel_grid(runs: pd.DataFrame) -> tuple[Figure, Axes, list[tuple[Axes, Any]]]:
    """Lay out empty panels, with a row for each noise level and a column for each fraction.

    Return the figure, a further panel at the top left for the true graph, and each of the other
    panels together with its run.
    """
    levels = sorted(set(runs.noise))
    fractions = sorted(set(runs.fraction))
    size = (2.05 * len(fractions) + 2.3, 2.25 * len(levels) + 0.4)
    figure, grid = plt.subplots(len(levels), len(fractions) + 1, figsize=size, squeeze=False)

    truth = grid[0, 0]
    truth.set_title(f"{title(runs.network.iloc[0])}: the true graph", size=_PANEL_TITLE_SIZE)
    for axes in grid[1:, 0]:
        axes.set_axis_off()

    panels = []
    for run in runs.itertuples():
        axes = grid[levels.index(run.noise), 1 + fractions.index(run.fraction)]
        heading = f"{run.fraction:.0%} of pairs: {run.edges_learned:.0f}% of edges"
        axes.set_title(heading, size=_PANEL_TITLE_SIZE)
        panels.append((axes, run))
    for axes, level in zip(grid[:, 1], levels, strict=True):
        axes.set_ylabel(f"noise {level:g}")
    return figure, truth, panels


def positions(graph: nx.Graph) -> np.ndarray:
    """Return the nodes' own coordinates, or a layout of the graph if they have none."""
    places = nx.get_node_attributes(graph, "pos")
    if not places:
        places = nx.kamada_kawai_layout(graph, weight=None)
    return np.array([places[node] for node in graph], dtype=float)


def weighted(axes: Axes, graph: nx.Graph, weights: np.ndarray, places: np.ndarray) -> None:
    """Draw a matrix of weights as lines whose width shows the weight.

    The true `graph` sets the scale, so that all panels share it. A weight far above a true edge's
    gets a colour of its own, and the width of a true edge.
    """
    true_weights = [weight for _, _, weight in graph.edges(data="weight", default=1)]
    relative = weights / np.mean(true_weights)
    # The more edges a graph has, the thinner each is drawn. The formula only sets the look.
    width = min(_WIDEST_TRUE_EDGE, 80 / graph.number_of_edges() ** 0.88)

    too_heavy = relative > _HEAVIEST_TO_SCALE
    edges(axes, places, np.where(too_heavy, width, 0), HEAVY, zorder=1)
    edges(axes, places, np.where(too_heavy, 0, width * relative), alpha=0.75, zorder=2)
    nodes(axes, graph, places, _CLUSTERED_NODE_SIZE if _has_clusters(graph) else _NODE_SIZE)


def edges(
    axes: Axes, places: np.ndarray, widths: np.ndarray, color: str = INK, **options: Any
) -> None:
    """Draw a line for each positive entry of a symmetric matrix of widths, in points."""
    u, v = np.nonzero(np.triu(widths > _THINNEST_LINE, 1))
    lines = _segments(places, u, v)
    axes.add_collection(LineCollection(lines, linewidths=widths[u, v], colors=color, **options))


def guesses(
    axes: Axes, places: np.ndarray, guessed: np.ndarray, truth: np.ndarray, width: float, seed: int
) -> None:
    """Draw the guessed pairs, with those that are not in `truth` in red.

    `guessed` and `truth` are n x n matrices that mark pairs. The lines are drawn in random order,
    so that neither colour covers the other.
    """
    pairs = np.argwhere(np.triu(guessed))
    u, v = np.random.default_rng(seed).permutation(pairs).T
    lines = _segments(places, u, v)
    colors = np.where(truth[u, v], INK, WRONG).tolist()
    axes.add_collection(LineCollection(lines, linewidths=width, colors=colors, alpha=0.6))


def nodes(axes: Axes, graph: nx.Graph, places: np.ndarray, size: float = _NODE_SIZE) -> None:
    """Draw the nodes on a blank square, coloured by cluster if the graph has clusters."""
    colors = [
        INK if cluster is None else _CLUSTER_COLORS[cluster]
        for _, cluster in graph.nodes(data="cluster")
    ]
    axes.scatter(places[:, 0], places[:, 1], s=size, c=colors, zorder=3, linewidths=0)
    axes.set(xticks=[], yticks=[])
    axes.set_box_aspect(1)
    axes.spines[:].set_visible(False)


def _segments(places: np.ndarray, u: np.ndarray, v: np.ndarray) -> list[np.ndarray]:
    """Return the two ends of the line from each node in `u` to its partner in `v`."""
    return list(np.stack([places[u], places[v]], axis=1))


def _has_clusters(graph: nx.Graph) -> bool:
    return bool(nx.get_node_attributes(graph, "cluster"))


def convergence(runs: pd.DataFrame) -> Figure:
    """Plot each run's objective and generalization error against its steps.

    The panels have a row for each noise level and a column for each fraction.
    """
    levels = sorted(set(runs.noise))
    fractions = sorted(set(runs.fraction))
    size = (max(7.5, 2.4 * len(fractions) + 0.7), 2.5 * len(levels) + 0.6)
    figure, grid = plt.subplots(
        len(levels), len(fractions), figsize=size, sharex=True, sharey="row", squeeze=False
    )

    for run in runs.itertuples():
        axes = grid[levels.index(run.noise), fractions.index(run.fraction)]
        look = METHODS[run.method]
        for metric, style, name in _ERROR_LINES:
            words = f"{look.label}: {name}"
            axes.loglog(run.trace["step"], run.trace[metric], style, color=look.color, label=words)
        axes.set_title(f"{title(run.network)}, {run.fraction:.0%} of pairs, noise {run.noise:g}")

    for axes in grid[-1]:
        axes.set_xlabel("Step")
    for axes in grid[:, 0]:
        axes.set_ylabel("Relative squared error")
        bottom, _ = axes.get_ylim()
        axes.set_ylim(bottom=max(bottom, _LOWEST_ERROR_SHOWN))
    legend_above(figure, 2)
    return figure


def curves(axes: Axes, runs: pd.DataFrame, x: str, y: str = "edges_learned") -> None:
    """Plot the column `y` against `x` for each method: the mean over draws, and their range."""
    for method, group in runs.groupby("method", sort=False):
        look = METHODS[method]
        values = group.groupby(x)[y].agg(["mean", "min", "max"])
        axes.plot(values.index, values["mean"], markersize=4, **look._asdict())
        axes.fill_between(
            values.index, values["min"], values["max"], color=look.color, alpha=0.2, linewidth=0
        )


def dots(axes: Axes, table: pd.DataFrame, methods: Sequence[str]) -> None:
    """Plot a `tables.summary` of the edges learned, with a row for each network.

    Each method gets a marker at its mean and a bar of one standard deviation to either side, or a
    marker at its median and a bar over its range, whichever the table has.
    """
    rows = np.arange(len(table))
    ours = [method for method in methods if method != "published" and label(method) in table]
    middle = (len(ours) - 1) / 2
    for i, method in enumerate(ours):
        heights = rows + _MARKER_SPACING * (i - middle)
        name = label(method)
        if f"{name} sd" in table:
            bars = table[f"{name} sd"]
        else:
            bars = [table[name] - table[f"{name} low"], table[f"{name} high"] - table[name]]
        look = METHODS[method]._asdict()
        axes.errorbar(table[name], heights, xerr=bars, ls="", ms=4, lw=0.8, **look)
    if "published" in methods:
        axes.plot(table.published, rows, ls="", ms=17, mew=1.6, **METHODS["published"]._asdict())

    axes.set_yticks(rows, [title(name) for name in table.network])
    for row in rows[::2]:
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0, linewidth=0)
    axes.set(xlim=(0, 103), ylim=(len(table) - 0.5, -0.5), xlabel="Edges learned (%)")


def guessing(axes: Axes, density: float) -> None:
    """Mark the share of edges that blind guessing would find, which is the graph's density."""
    axes.axhline(density, color="0.3", linestyle=":", linewidth=1, label="guessing")


def legend_above(figure: Figure, columns: int = 6) -> None:
    """Put one legend above all panels, in which each label appears once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=columns)
