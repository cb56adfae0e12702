"""The two figures of the reproduction report."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from compendium import drawing, tables, verdicts
from compendium.names import METHODS, METRICS, label, title

_DEMO_STEPS = 2000
# Both descents are the authors' method, so here each is named by its start.
_LABELS = {"authors": "from the demo's start", "paper_start": "from the paper's start"}


def published_against_rerun(judged: pd.DataFrame, from_paper_start: pd.DataFrame) -> Figure:
    """Plot our value of each entry of Table 3 against the published one, a metric to a panel.

    Both tables come from `verdicts.judge`: the first for the authors' method, and the second for
    that method from the paper's start.
    """
    is_sdp = judged.algorithm == "SDP"
    by_method = {
        "authors": judged[~is_sdp],
        "paper_start": from_paper_start,
        "convex": judged[is_sdp],
    }
    figure, panels = plt.subplots(1, len(METRICS), figsize=(11.5, 4.3))
    for axes, (metric, name) in zip(panels, METRICS.items(), strict=True):
        _draw_tolerance(axes, metric)
        for method, entries in by_method.items():
            entries = entries[entries.metric == metric]
            published = entries.published.clip(lower=verdicts.SMALLEST_ERROR)
            ours = entries.ours.clip(lower=verdicts.SMALLEST_ERROR)
            axes.plot(
                published, ours, ls="", ms=4.5, marker=METHODS[method].marker, **_line_of(method)
            )
        side = "above" if metric == "edges_learned" else "below"
        axes.set_title(f"{name.capitalize()}: {side} the band is better")
        axes.set_box_aspect(1)
    drawing.legend_above(figure)
    return figure


def _draw_tolerance(axes: Axes, metric: str) -> None:
    """Set up the axes, with a band of the values that are near enough to the published ones."""
    if metric == "edges_learned":
        published = np.linspace(0, 100, 101)
        margins = np.array([verdicts.tolerated_points(value) for value in published])
        low, high = published - margins, published + margins
        axes.set(xlabel="Published (%)", ylabel="Rerun (%)")
    else:
        published = np.array([verdicts.SMALLEST_ERROR / 2, 2])
        low, high = published / verdicts.TOLERATED_FACTOR, published * verdicts.TOLERATED_FACTOR
        axes.set(xlabel="Published", ylabel="Rerun", xscale="log", yscale="log")
    axes.fill_between(published, low, high, color="0.88", linewidth=0, label="tolerance")
    limits = (published[0], published[-1])
    axes.set(xlim=limits, ylim=limits)


def edges_against_steps(descents: pd.DataFrame, degree_runs: pd.DataFrame) -> Figure:
    """Plot the edges that each descent has learned by each step, an entry of Table 3 to a panel."""
    names = list(degree_runs.network.unique())
    settings = sorted(set(zip(descents.noise, descents.fraction, strict=True)))
    paper = tables.published(3).query("method != 'sdp'").set_index(tables.SETTING)
    published = paper.edges_learned.to_dict()
    baseline = degree_runs.groupby(tables.SETTING).edges_learned.median()

    size = (max(7, 2.4 * len(settings) + 0.6), 1.4 * len(names) + 0.9)
    figure, panels = plt.subplots(
        len(names), len(settings), figsize=size, sharex=True, sharey="row", squeeze=False
    )
    for entry, group in descents.groupby(tables.SETTING):
        name, level, share = entry
        axes = panels[names.index(name), settings.index((level, share))]
        for run in group.itertuples():
            steps, edges = run.trace["step"], run.trace["edges_learned"]
            axes.semilogx(steps, edges, lw=0.8, **_line_of(run.method))
        axes.axhline(baseline[entry], ls="--", lw=1, **_line_of("degree"))
        if entry in published:
            axes.axhline(published[entry], lw=1.1, **_line_of("published"))
        axes.axvline(_DEMO_STEPS, color="0.85", lw=1, zorder=0, label=f"{_DEMO_STEPS:,} steps")

    for axes in panels.flat:
        if not axes.lines:
            axes.text(0.5, 0.5, "not in the paper", c="0.5", ha="center", transform=axes.transAxes)
    for axes, name in zip(panels[:, 0], names, strict=True):
        axes.set(ylabel=f"{title(name)}\nedges (%)", ylim=(0, 1.05 * axes.get_ylim()[1]))
    for top, bottom, (level, share) in zip(panels[0], panels[-1], settings, strict=True):
        top.set_title(f"{share:.0%} of pairs, noise {level:g}")
        bottom.set_xlabel("Step")
    drawing.legend_above(figure)
    return figure


def _line_of(method: str) -> dict[str, Any]:
    """The colour and the label of a method, as keywords of `plot`."""
    return {"color": METHODS[method].color, "label": _LABELS.get(method, label(method))}
