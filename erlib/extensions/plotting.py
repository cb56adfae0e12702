"""Pictures of a fit and of an audit, in one style. They need the `plot` extra."""

import os
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from erlib._utils.atomic import atomic_write
from erlib._utils.errors import InputError, import_optional
from erlib._utils.graphs import connected_parts, edge_arrays, to_networkx
from erlib._utils.linalg import Array
from erlib.extensions.audit import Audit
from erlib.extensions.recovery.embeddings.embedding_fit import EmbeddingFit
from erlib.extensions.recovery.trees.layout import phylogram_layout
from erlib.extensions.recovery.trees.tree import Tree
from erlib.extensions.recovery.trees.tree_fit import TreeFit
from erlib.fit import Fit

# This comes before matplotlib, so that a user who lacks the extra is told how to install it.
_seaborn = import_optional("seaborn", "plot")

import matplotlib as mpl  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.collections import LineCollection  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402
from matplotlib.patheffects import withStroke  # noqa: E402
from matplotlib.rcsetup import cycler  # noqa: E402

# The colours of Okabe and Ito ("Color Universal Design", 2008), and a grey.
_BLUE = "#0072B2"
_VERMILION = "#D55E00"
_GREEN = "#009E73"
_PURPLE = "#CC79A7"
_ORANGE = "#E69F00"
_SKY_BLUE = "#56B4E9"
_GREY = "#555555"

STYLE: dict[Any, Any] = {
    **_seaborn.axes_style("ticks"),
    **_seaborn.plotting_context("paper"),
    "axes.prop_cycle": cycler(
        color=[_BLUE, _VERMILION, _GREEN, _PURPLE, _ORANGE, _SKY_BLUE, _GREY]
    ),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "font.sans-serif": ["DejaVu Sans"],
    "image.cmap": "viridis",
    "legend.frameon": False,
    "pdf.fonttype": 42,  # embeds the fonts as TrueType
}
"""matplotlib settings, safe for colour-blind readers. Use them with `matplotlib.rc_context`."""

# How much of a graph is drawn.
_MOST_EDGES_DRAWN = 5000
_MOST_NODES_DRAWN = 1000  # of a sparse graph that has more, only a neighbourhood is drawn
_NEIGHBOURHOOD_NODES = 300
_MOST_NODES_LABELLED = 70
_TREE_ROW_HEIGHT = 0.14  # in inches, for each leaf of a tree

# The width of edges, in points.
_UNIT_EDGE_WIDTH = 1.3
_LARGEST_EDGE_WIDTH = 3

# The spring layout.
_LAYOUT_ENTRIES_PER_NODE = 20  # only so many of the largest weights, on average, act as springs
_LAYOUT_ITERATIONS = 200
_LARGE_LAYOUT_NODES = 500  # from this size on, there are fewer iterations
_LARGE_LAYOUT_ITERATIONS = 30

# The scatter plot of fitted against measured values.
_MOST_POINTS = 20_000  # more are thinned evenly
_LOG_SCALE_RATIO = 100  # positive values that span more than this factor get logarithmic axes

# The audit's panels.
_PERCENT_LIMITS = (0, 102)
_LEGEND_BELOW: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.22)}
_CURVE_STYLES: dict[str, dict[str, Any]] = {
    "attack": {"label": "best attack", "color": _BLUE, "marker": "o"},
    "ranking": {"label": "ranking by score", "color": _ORANGE, "marker": "s"},
    "degree": {"label": "degree baseline", "color": "#777777", "marker": "^"},
    "density": {"label": "guessing", "color": "0.3", "linestyle": ":"},
}
_NOISE_UNITS = {
    "sd": "sd over mean score",
    "variance": "variance over mean score",
    "relative": "share of each score",
    "vectors": "sd over that of the vectors",
}

# The formats that are saved, each with the metadata to omit so that a picture is reproducible.
_OMITTED_METADATA: dict[str, dict[str, None]] = {
    ".png": {"Software": None},
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}
_DOTS_PER_INCH = 150


def fit_figure(fit: Fit, positions: Mapping[Hashable, Any] | None = None, seed: int = 0) -> Figure:
    """Draw a learned graph, beside a plot of its values against the measured ones.

    Use it for a first look at a result. On the left, an edge's width shows its weight. On the
    right, the points lie on the diagonal if the graph explains the measurements. At most 5,000
    edges are drawn. Of a graph of over 1,000 nodes from the method "lists", only the 300 nodes
    around a typical one are drawn. A tree with hidden nodes is drawn as a phylogram, in which an
    edge's horizontal length is its resistance. An embedding has no values to compare, so the right
    panel then shows the beliefs in the edges.

    Parameters
    ----------
    fit : Fit
        The result of `erlib.learn`.
    positions : mapping or None, default None
        The x and y of each node, by its label. With None, a spring layout places the nodes, and
        a tree with hidden nodes is drawn to scale.
    seed : int, default 0
        The seed of the spring layout.

    Returns
    -------
    matplotlib.figure.Figure
        A figure of two panels. It is not registered with pyplot, so it opens no window.

    See Also
    --------
    erlib.plots.save : Write the figure to a file.
    erlib.plots.draw_graph : Draw a graph on axes of your own.

    Examples
    --------
    >>> from erlib import plots
    >>> import erlib
    >>> measurements = erlib.Measurements("abc", [(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0])
    >>> fit = erlib.learn(measurements)
    >>> plots.fit_figure(fit).axes[1].get_xlabel()
    'Measured resistance'
    """
    if isinstance(fit, TreeFit) and positions is None:
        return _tree_figure(fit)

    nodes, weights = _part_to_draw(fit)
    if positions is None:
        positions = _spring_layout(nodes, weights, seed)
    points = np.array([positions[node] for node in nodes], dtype=float)

    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(8, 3.8))
        graph_axes, values_axes = figure.subplots(1, 2)

        # Widths are relative to the median, over the nodes, of each node's heaviest edge.
        typical_weight = float(np.median(weights.max(axis=1)))
        draw_graph(graph_axes, points, weights, unit=typical_weight)
        title = f"Learned by {fit.method}; width shows weight"
        if len(nodes) < len(fit.nodes):
            title += f"\n{len(nodes):,} of the {len(fit.nodes):,} nodes, around a typical one"
        graph_axes.set_title(title)
        if len(nodes) <= _MOST_NODES_LABELLED:
            _label_nodes(graph_axes, nodes, points)

        if isinstance(fit, EmbeddingFit):
            _plot_beliefs(values_axes, fit)
        else:
            _plot_fitted_against_measured(values_axes, fit)
    return figure


def _tree_figure(fit: TreeFit) -> Figure:
    row_count = min(len(fit.measurements.nodes), _MOST_NODES_LABELLED)
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(9, max(3.8, _TREE_ROW_HEIGHT * row_count)))
        tree_axes, values_axes = figure.subplots(1, 2, width_ratios=[3, 2])
        draw_tree(tree_axes, fit._tree, fit.measurements.nodes, fit._tree.centroid())
        tree_axes.set_title("Learned by neighbour joining; hidden nodes are hollow")
        _plot_fitted_against_measured(values_axes, fit)
        values_axes.margins(0.1)
        values_axes.set_box_aspect(1)
    return figure


def draw_tree(
    axes: Axes,
    tree: Tree,
    labels: Sequence[Hashable],
    root: int,
    colours: Sequence[str] | str = "0.15",
) -> None:
    """Draw a phylogram. `labels` are those of the measured nodes, and `colours` the edges'."""
    points = phylogram_layout(tree, root)

    # An edge runs up or down from the parent, and then to the right by its length.
    rooted = tree.rooted(root)
    parents, children = rooted.nodes[np.sort(rooted.ranks[tree.edges], axis=1)].T
    corners = np.column_stack([points[parents, 0], points[children, 1]])
    paths = np.stack([points[parents], corners, points[children]], axis=1)
    is_small = tree.measured_count <= _MOST_NODES_LABELLED
    axes.add_collection(
        LineCollection(list(paths), linewidths=1 if is_small else 0.3, colors=colours)
    )

    x, y = points.T
    n = tree.measured_count
    size = 14 if is_small else 2
    axes.scatter(x[n:], y[n:], s=size, color="white", edgecolors=_GREY, linewidths=0.5, zorder=3)
    axes.scatter(x[:n], y[:n], s=size, color=_BLUE, linewidths=0, zorder=4)
    axes.set(yticks=[], xlabel="Resistance from an arbitrary root")
    axes.spines["left"].set_visible(False)
    if not is_small:
        return

    is_inner = np.isin(np.arange(n), parents)
    for node, name in enumerate(labels):
        # A leaf's label follows it, and an inner node's stands above the edge that leads to it.
        label = axes.annotate(
            str(name),
            (x[node], y[node]),
            xytext=(-2, 5) if is_inner[node] else (4, 0),
            textcoords="offset points",
            ha="right" if is_inner[node] else "left",
            va="center",
            parse_math=False,
        )
        label.set(size=7, color=_BLUE, path_effects=[withStroke(linewidth=2, foreground="white")])


def _part_to_draw(fit: Fit) -> tuple[Sequence[Hashable], Array]:
    """Return the nodes to draw, and the dense matrix of the weights among them.

    Of a large sparse graph, these are the nodes nearest to one that has the median degree in the
    largest component. Any other graph is drawn whole.
    """
    weights: Any = fit._stored_weights
    if not sparse.issparse(weights) or len(fit.nodes) <= _MOST_NODES_DRAWN:
        return fit.nodes, fit.weights

    component = max(connected_parts(weights), key=len)
    degrees = np.diff(weights.indptr)[component]  # the number of stored entries in each row
    by_degree = component[np.argsort(degrees, kind="stable")]
    centre = by_degree[len(component) // 2]

    by_distance = breadth_first_order(weights, centre, return_predecessors=False)
    nearest = by_distance[:_NEIGHBOURHOOD_NODES]
    nodes = [fit.nodes[position] for position in nearest]
    return nodes, weights[nearest][:, nearest].toarray()


def _spring_layout(nodes: Sequence[Hashable], weights: Array, seed: int) -> Mapping[Hashable, Any]:
    """Place the nodes by the heaviest edges, each of which pulls with the root of its weight."""
    entry_count = min(_LAYOUT_ENTRIES_PER_NODE * len(nodes), weights.size)
    threshold = np.sort(weights, axis=None)[-entry_count]
    strengths = np.sqrt(np.where(weights >= threshold, weights, 0) / _largest_weight(weights))
    springs = to_networkx(nodes, strengths)
    del strengths

    is_large = len(springs) >= _LARGE_LAYOUT_NODES
    iterations = _LARGE_LAYOUT_ITERATIONS if is_large else _LAYOUT_ITERATIONS
    return nx.spring_layout(springs, seed=seed, iterations=iterations)


def _largest_weight(weights: Array) -> float:
    """Return the largest weight to divide by, which is 1 for a graph that has no edges."""
    largest = weights.max()
    return largest if largest != 0 else 1


def draw_graph(
    axes: Axes, positions: Array, weights: Array, *, colour: str = "0.15", unit: float | None = None
) -> None:
    """Draw a weighted graph on matplotlib axes.

    Use it to compose a figure of your own, such as the true graph beside a learned one. It draws
    the nodes and the 5,000 heaviest edges, and hides the ticks and the frame. Up to a limit, an
    edge's width is in proportion to its weight.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        The axes to draw on.
    positions : ndarray of shape (n, 2)
        The x and y of each node.
    weights : ndarray of shape (n, n)
        The adjacency matrix, such as ``Fit.weights``. Only its upper triangle is drawn.
    colour : str, default "0.15"
        The colour of the edges, as matplotlib names it. The default is a dark grey.
    unit : float or None, default None
        The weight that is drawn 1.3 points wide. None stands for the largest weight. Give several
        panels the same unit, so that their widths can be compared.

    See Also
    --------
    erlib.plots.fit_figure : Make a whole figure of a fit.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from erlib import plots
    >>> axes = Figure().subplots()
    >>> plots.draw_graph(axes, np.array([[0, 0], [1, 1]]), np.array([[0, 2], [2, 0]]))
    >>> len(axes.collections[0].get_segments())
    1
    """
    rows, columns = np.nonzero(np.triu(weights, 1))
    heaviest = np.argsort(weights[rows, columns])[-_MOST_EDGES_DRAWN:]
    rows = rows[heaviest]
    columns = columns[heaviest]

    if not unit:
        unit = _largest_weight(weights)
    widths = np.minimum(_UNIT_EDGE_WIDTH * weights[rows, columns] / unit, _LARGEST_EDGE_WIDTH)
    segments = np.stack([positions[rows], positions[columns]], axis=1)
    axes.add_collection(LineCollection(list(segments), linewidths=widths, colors=colour))

    axes.scatter(positions[:, 0], positions[:, 1], s=5, color=_BLUE, zorder=3)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)


def _label_nodes(axes: Axes, nodes: Sequence[Hashable], points: Array) -> None:
    for node, point in zip(nodes, points, strict=True):
        label = axes.annotate(
            str(node), point, xytext=(2, 2), textcoords="offset points", parse_math=False
        )
        white_outline = withStroke(linewidth=2, foreground="white")
        label.set(size=7, color="C1", path_effects=[white_outline])


def _plot_fitted_against_measured(axes: Axes, fit: Fit) -> None:
    """Draw a point for each measurement, and the diagonal on which an exact fit would put it."""
    measurements = fit.measurements
    if fit.method == "lists":  # on a large graph, only a sample of the lists is compared
        compared, fitted = fit._compared
        measured = measurements.values[compared]
    else:
        fitted = fit.fitted
        measured = measurements.values
    stride = 1 + len(fitted) // _MOST_POINTS
    axes.scatter(
        measured[::stride], fitted[::stride], s=8, alpha=0.6, linewidths=0, rasterized=True
    )

    lowest = measurements.values.min()
    highest = measurements.values.max()
    if lowest > 0 and highest > _LOG_SCALE_RATIO * lowest:
        axes.set(xscale="log", yscale="log")
    axes.plot([lowest, highest], [lowest, highest], color="0.4", linewidth=0.7, linestyle="--")

    quantity = "place in the list" if measurements.order_only else measurements.kind
    axes.set(xlabel=f"Measured {quantity}", ylabel=f"Fitted {quantity}")
    axes.set_title(f"Relative residual {np.sqrt(fit.objective):.2g}")


def _plot_beliefs(axes: Axes, fit: EmbeddingFit) -> None:
    """Draw the beliefs in falling order. A sharp drop means that the vectors settle the edges."""
    _, _, beliefs = edge_arrays(fit._stored_weights)
    axes.plot(np.arange(1, len(beliefs) + 1), np.sort(beliefs)[::-1])
    axes.axvline(fit.expected_edges, color="0.4", linewidth=0.7, linestyle="--")
    axes.set(xlabel="Pairs, the likeliest first", ylabel="Belief in the edge", ylim=(0, 1.02))
    axes.set_title(f"About {fit.expected_edges:,} edges are expected")


def audit_figure(result: Audit) -> Figure:
    """Draw an audit's precision against its recall, and its leakage and price against the noise.

    Use it to choose a level of noise. The leakage is the share of the graph's m edges that are
    among an attacker's m best guesses. The price is how much the noise spoils the scores for their
    intended users.

    Parameters
    ----------
    result : Audit
        The result of `erlib.audit`.

    Returns
    -------
    matplotlib.figure.Figure
        A figure of three panels. It is not registered with pyplot, so it opens no window.

    See Also
    --------
    erlib.audit : Make an audit.
    erlib.plots.save : Write the figure to a file.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> from erlib import plots
    >>> result = erlib.audit(nx.cycle_graph(6), fraction=1, draws=1, noise_levels=[])
    >>> plots.audit_figure(result).axes[1].get_title()
    'Leakage (a lower bound)'
    """
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(10, 3.6))
        precision_axes, leakage_axes, price_axes = figure.subplots(1, 3)
        _plot_precision_against_recall(precision_axes, result)
        _plot_leakage(leakage_axes, result)
        _plot_price(price_axes, result)
    return figure


def _plot_precision_against_recall(axes: Axes, result: Audit) -> None:
    for name in result.recall:
        axes.plot(result.recall[name], result.precision[name], **_CURVE_STYLES[name])
    axes.set(
        xlabel="Recall (%)",
        ylabel="Precision (%)",
        xlim=_PERCENT_LIMITS,
        ylim=_PERCENT_LIMITS,
        title="The planned release",
    )
    axes.legend(**_LEGEND_BELOW, ncols=2)


def _plot_leakage(axes: Axes, result: Audit) -> None:
    """Draw the share of the edges that the attack recovers at each level of noise."""
    _plot_against_noise(axes, result, result.leakage, "among the m best guesses", _BLUE)
    if result.sure_edges is not None:
        percentages = 100 * result.sure_edges / result.edges
        _plot_against_noise(axes, result, percentages, "named at 99% precision", _VERMILION)
    axes.axhline(result.density, **_CURVE_STYLES["density"])
    axes.set(ylabel="Edges recovered (%)", ylim=_PERCENT_LIMITS, title="Leakage (a lower bound)")
    axes.legend(**_LEGEND_BELOW)


def _plot_price(axes: Axes, result: Audit) -> None:
    """Draw how much each level of noise spoils the scores for their intended users."""
    if np.isfinite(result.score_error).all():
        label = "relative error of the scores"
        _plot_against_noise(axes, result, result.score_error, label, _PURPLE)
    if result.usefulness is not None:
        _plot_against_noise(axes, result, result.usefulness, "share of the true top k", _GREEN)
    axes.set(ylabel="%", ylim=(0, None), title="The price (mean and range of draws)")
    if axes.lines:
        axes.legend(**_LEGEND_BELOW)
    else:  # An actual embedding has no true values to be compared with.
        axes.set_visible(False)


def _plot_against_noise(axes: Axes, result: Audit, values: Array, label: str, colour: str) -> None:
    """Draw the mean and range of `values`, which has a row of draws for each level of noise."""
    ticks = np.arange(len(result.noise_levels))
    axes.plot(ticks, values.mean(axis=1), marker="o", label=label, color=colour)
    axes.fill_between(ticks, values.min(axis=1), values.max(axis=1), color=colour, alpha=0.25, lw=0)
    axes.set_xticks(ticks, [f"{level:g}" for level in result.noise_levels])
    axes.set_xlabel(f"Added noise ({_NOISE_UNITS[result.noise_model]})")


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure to a PNG, PDF or SVG file.

    Use it in place of ``savefig`` for pictures that are kept under version control, since it puts
    no date in the file. The file is replaced whole or not at all. Pixels are at 150 dots per inch.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The figure to write.
    path : str or path-like
        The file to write. Its name must end in .png, .pdf or .svg, which sets the format.

    Raises
    ------
    InputError
        If the name has another ending.
    OSError
        If the file cannot be written, as where its folder does not exist.

    See Also
    --------
    erlib.plots.fit_figure : Draw a fit.
    erlib.plots.audit_figure : Draw an audit.

    Examples
    --------
    >>> import pathlib
    >>> import tempfile
    >>> from matplotlib.figure import Figure
    >>> from erlib import plots
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "empty.png")
    ...     plots.save(Figure(figsize=(1, 1)), path)
    ...     path.exists()
    True
    """
    check_path(path)
    with mpl.rc_context(STYLE), atomic_write(path) as temporary:
        metadata = _OMITTED_METADATA[temporary.suffix.lower()]
        figure.savefig(temporary, dpi=_DOTS_PER_INCH, metadata=metadata)


def check_path(path: str | os.PathLike[str]) -> None:
    """Refuse a file name whose suffix is not that of a format that `save` writes."""
    if Path(path).suffix.lower() not in _OMITTED_METADATA:
        suffixes = ", ".join(_OMITTED_METADATA)
        raise InputError(f"a picture's name must end in {suffixes}, not {Path(path).name!r}")
