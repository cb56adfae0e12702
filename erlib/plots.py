"""Pictures of a fit and of an audit, in one style. Needs the `plot` extra."""

import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from erlib._atomic import replacing
from erlib._audit import Audit
from erlib._errors import InputError, optional
from erlib._fit import Fit
from erlib._graphs import to_networkx
from erlib._linalg import Array

_seaborn = optional("seaborn", "plot")

import matplotlib as mpl  # noqa: E402 - after the import that says how to install it
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.collections import LineCollection  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402
from matplotlib.patheffects import withStroke  # noqa: E402
from matplotlib.rcsetup import cycler  # noqa: E402

__all__ = ["STYLE", "audit_figure", "draw_graph", "fit_figure", "save"]

_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555"]  # Okabe and Ito's
_EDGES_DRAWN = 5000
_AUDIT_LOOKS: dict[str, dict[str, Any]] = {
    "attack": {"label": "erlib's attack", "color": _COLOURS[0], "marker": "o"},
    "degree": {"label": "degree baseline", "color": "#777777", "marker": "^"},
    "density": {"label": "guessing", "color": "0.3", "linestyle": ":"},
}
_METADATA: dict[str, dict[str, None]] = {
    ".png": {"Software": None},
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}

STYLE: dict[Any, Any] = {
    **_seaborn.axes_style("ticks"),
    **_seaborn.plotting_context("paper"),
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "font.sans-serif": ["DejaVu Sans"],
    "image.cmap": "viridis",
    "legend.frameon": False,
    "pdf.fonttype": 42,
}
"""matplotlib settings, safe for colour-blind readers. Use them with `matplotlib.rc_context`."""


def draw_graph(
    axes: Axes, positions: Array, weights: Array, *, colour: str = "0.15", unit: float | None = None
) -> None:
    """Draw an adjacency matrix's 5,000 heaviest edges, with width in proportion to weight over `unit`."""
    u, v = np.nonzero(np.triu(weights, 1))
    order = np.argsort(weights[u, v])[-_EDGES_DRAWN:]
    u, v = u[order], v[order]
    widths = np.minimum(1.3 * weights[u, v] / (unit or weights.max() or 1), 3)
    segments = np.stack([positions[u], positions[v]], axis=1)
    axes.add_collection(LineCollection(list(segments), linewidths=widths, colors=colour))
    axes.scatter(positions[:, 0], positions[:, 1], s=5, color=_COLOURS[0], zorder=3)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)


def fit_figure(fit: Fit, positions: Mapping[Hashable, Any] | None = None, seed: int = 0) -> Figure:
    """The learned graph, beside its values against the measured ones."""
    if positions is None:
        cut = np.sort(fit.weights, axis=None)[-min(20 * len(fit.nodes), fit.weights.size)]
        heavy = to_networkx(fit.nodes, np.sqrt(fit.weights * (fit.weights >= cut) / (fit.weights.max() or 1)))
        positions = nx.spring_layout(heavy, seed=seed, iterations=200 if len(heavy) < 500 else 30)
    points = np.array([positions[node] for node in fit.nodes], dtype=float)
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(8, 3.8))
        left, right = figure.subplots(1, 2)
        draw_graph(left, points, fit.weights, unit=float(np.median(fit.weights.max(axis=1))))
        left.set_title(f"Learned by {fit.method}; width shows weight")
        for node, point in zip(fit.nodes, points, strict=True) if len(points) <= 70 else ():
            label = left.annotate(str(node), point, xytext=(2, 2), textcoords="offset points", parse_math=False)
            label.set(size=7, color="C1", path_effects=[withStroke(linewidth=2, foreground="white")])
        seen = fit.measurements
        step = 1 + len(seen) // 20_000
        right.scatter(seen.values[::step], fit.fitted[::step], s=8, alpha=0.6, linewidths=0, rasterized=True)
        if seen.values.min() > 0 and seen.values.max() > 100 * seen.values.min():
            right.set(xscale="log", yscale="log")
        low, high = seen.values.min(), seen.values.max()
        right.plot([low, high], [low, high], color="0.4", linewidth=0.7, linestyle="--")
        right.set(xlabel=f"Measured {seen.kind}", ylabel=f"Fitted {seen.kind}")
        right.set_title(f"Relative residual {np.sqrt(fit.objective):.2g}")
    return figure


def audit_figure(result: Audit) -> Figure:
    """Precision against recall, and leakage and the scores' error against added noise."""
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(10, 3.6))
        curve, leak, error = figure.subplots(1, 3)
        for name, look in _AUDIT_LOOKS.items():
            curve.plot(result.recall[name], result.precision[name], **look)
        curve.set(
            xlabel="Recall (%)", ylabel="Precision (%)", xlim=(0, 102), ylim=(0, 102), title="The planned release"
        )
        curve.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=2)
        places = np.arange(len(result.noise_levels))
        for axes, values in ((leak, result.leakage), (error, result.score_error)):
            axes.plot(places, values.mean(axis=1), marker="o", label="mean and range of draws")
            axes.fill_between(places, values.min(axis=1), values.max(axis=1), alpha=0.25, linewidth=0)
            axes.set_xticks(places, [f"{level:g}" for level in result.noise_levels])
            axes.set_xlabel("Added noise (sd over mean score)")
        leak.axhline(result.density, **_AUDIT_LOOKS["density"])
        leak.set(ylabel="Edges recovered (%)", ylim=(0, 102), title="Leakage (a lower bound)")
        leak.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=2)
        error.set(ylabel="Relative RMS error (%)", title="Error of the released scores")
    return figure


def _check_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _METADATA:
        raise InputError(f"a picture's name must end in {', '.join(_METADATA)}, not {Path(path).name!r}")


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a PNG, PDF or SVG atomically, with no date in it."""
    _check_path(path)
    with mpl.rc_context(STYLE), replacing(path) as temporary:
        figure.savefig(temporary, dpi=150, metadata=_METADATA[temporary.suffix.lower()])
