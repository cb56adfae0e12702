"""Figures that several notebooks share."""

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from compendium import networks
from erlib import plots

TITLES = {"grid": "Grid", "knn": "k-NN"}
MARKERS = "osD^vP"


def title(network: str) -> str:
    return TITLES.get(network) or network.replace("_", " ").title().replace("Fb", "FB")


def graph_panels(runs: pd.DataFrame, *, heaviest_in_red: bool = False) -> Figure:
    """Learned graphs: a row for each network and noise level, a column for each fraction."""
    rows, fractions = list(runs.groupby(["network", "noise"], sort=True)), sorted(set(runs.fraction))
    figure = Figure(figsize=(1.9 * len(fractions) + 0.4, 1.95 * len(rows)))
    for panels, ((network, noise), group) in zip(
        figure.subplots(len(rows), len(fractions), squeeze=False), rows, strict=True
    ):
        graph = networks.load(network)
        positions = np.array(list(nx.get_node_attributes(graph, "pos").values()), dtype=float)
        for axes, run in zip(panels, group.sort_values("fraction").itertuples(), strict=True):
            weights = np.array(run.weights)
            if heaviest_in_red:
                cut = np.sort(weights, axis=None)[-2 * graph.number_of_edges()]
                plots.draw_graph(axes, positions, weights * (weights < cut), colour="0.55", unit=cut * 2)
                plots.draw_graph(axes, positions, weights * (weights >= cut), colour="#CC3311", unit=cut * 2)
            else:
                heavy = max(1.0, float(np.median(weights.max(axis=1))))
                plots.draw_graph(axes, positions, weights, unit=heavy * graph.number_of_edges() ** 0.5 / 10)
            axes.set_title(f"f = {run.fraction:.0%}: {run.edges_learned:.0f}% of edges", size=8)
        panels[0].set_ylabel(f"{title(network)}, noise {noise:g}")
    return figure


def convergence(runs: pd.DataFrame) -> Figure:
    """Objective and generalization error by iteration: a row for each noise level."""
    levels = sorted(set(runs.noise))
    figure = Figure(figsize=(7.5, 2.6 * len(levels)))
    for panels, noise in zip(figure.subplots(len(levels), 2, squeeze=False), levels, strict=True):
        for axes, metric, label in zip(
            panels, ("objective", "generalization"), ("Objective", "Generalization error"), strict=True
        ):
            ordered = runs[runs.noise == noise].sort_values("fraction").itertuples()
            for i, run in enumerate(ordered):
                trace, style = pd.DataFrame(run.trace), ("-", "--", "-.", ":")[i % 4]
                axes.loglog(trace.step, trace[metric], style, label=f"f = {run.fraction:.0%}")
            axes.set(xlabel="Iteration", ylabel=label, title=f"{title(runs.network.iloc[0])}, noise {noise:g}")
    figure.axes[0].legend()
    return figure


def curves(axes: Axes, runs: pd.DataFrame, x: str, variants: list[str], y: str = "edges_learned") -> None:
    """The mean over draws and their range, for each variant."""
    for i, variant in enumerate(variants):
        values = runs[runs.variant == variant].groupby(x)[y].agg(["mean", "min", "max"])
        if len(values):
            axes.plot(values.index, values["mean"], marker=MARKERS[i], markersize=4, color=f"C{i}", label=variant)
            axes.fill_between(values.index, values["min"], values["max"], color=f"C{i}", alpha=0.2, linewidth=0)


def dots(axes: Axes, frame: pd.DataFrame, columns: list[str]) -> None:
    """A row for each network and a marker for each column, with bars of one standard deviation."""
    for i, name in enumerate(columns):
        heights = np.arange(len(frame)) + 0.11 * (i - (len(columns) - 1) / 2)
        axes.errorbar(frame[name], heights, xerr=frame.get(f"{name} sd"), fmt=MARKERS[i], ms=4, lw=0.8, label=name)
    axes.set_yticks(range(len(frame)), [title(name) for name in frame.network])
    for row in range(0, len(frame), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0, linewidth=0)
    axes.set(xlim=(0, 103), ylim=(len(frame) - 0.5, -0.5), xlabel="Edges learned (%)")


def legend_above(figure: Figure) -> None:
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=len(entries))
