"""`read_measurements`, which takes a source through each step from its bytes to Measurements."""

import dataclasses
import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from erlib._utils.errors import InputError, check_choice
from erlib._utils.linalg import Array
from erlib.extensions.conventions import CONVENTIONS, undo_convention
from erlib.extensions.io import lists, matrices, pair_lists, rules, sources, vectors
from erlib.extensions.io.accounting import report_unused
from erlib.extensions.io.chosen_columns import split_choice
from erlib.extensions.io.layout import guess_layout
from erlib.extensions.io.opening import open_measurements
from erlib.extensions.io.table import Entries, Table
from erlib.extensions.sampling.embedding import EMBEDDING
from erlib.measurements import Measurements, check_top_k
from erlib.similarities import make_measure
from erlib.similarities.pagerank import lazy_alpha

# Most conventions change each value by itself. They are undone before top-k lists are made, which
# need to know each score's source and size. Those named here are undone afterwards: they estimate
# the nodes' degrees from all the scores, and do that in another way if the scores are top-k lists.
_CONVENTIONS_OF_WHOLE_GRAPH = ("symnorm",)


def read_measurements(
    source: str | os.PathLike[str] | Any,
    kind: str = "resistance",
    *,
    alpha: float | None = None,
    damping: float | None = None,
    columns: str | Sequence[str | int] | None = None,
    layout: str | None = None,
    labels: bool | None = None,
    decimal: str | None = None,
    missing: float | None = None,
    sheet: str | None = None,
    connected: bool = False,
    triangle: str | None = None,
    undo: str | Iterable[str] = (),
    top_k: int | None = None,
    order_only: bool = False,
    exclude_neighbors: bool = False,
    keep_zeros: bool = False,
) -> Measurements:
    """Read measured similarities from a file, an array or a data frame.

    This is the usual way to get your own data to `erlib.learn`. The source may be a pair list,
    with two nodes and a value in each row, or a matrix, or a vector of the n(n-1)/2 values of a
    triangle. The format and the layout are told from the content, and input that could mean two
    things is refused with the option that settles it.

    Empty cells, NA and NaN are unmeasured pairs. A value may be a fraction, or carry an SI prefix
    and a unit, as in 2/3, 4k7, "2.2 Mohm" and "5 mS".

    Parameters
    ----------
    source : path, open file, array, data frame, mapping or list of records
        The data. A file may be delimited text, xlsx, Parquet, npy, npz, mat, JSON, NEXUS, MEGA,
        PHYLIP or R's printout, and may be gzipped. The path "-" stands for standard input.
    kind : {"resistance", "commute", "hitting", "pagerank", "katz"}, default "resistance"
        What the values are: effective resistances, commute times, hitting times, personalized
        PageRank scores or Katz scores.
    alpha : float or None, default None
        For PageRank, the restart probability of the lazy walk, as in `erlib.personalized_pagerank`.
        For Katz scores, which need it, the discount for each step. The other kinds refuse it.
    damping : float or None, default None
        For PageRank, the ordinary damping factor, such as 0.85. Give either this or `alpha`. It is
        kept as ``alpha = (1 - damping) / (1 + damping)``.
    columns : str or sequence or None, default None
        A pair list's source, target, value and perhaps standard deviation, by name or by number
        from 1, such as "seed,node,score". Top-k lists that are only an order need no value. With
        None, the header and the cells decide.
    layout : {"pairs", "matrix"} or None, default None
        With "pairs", each row holds one pair. With "matrix", each row holds one node's values. It
        is needed only where the content could be either.
    labels : bool or None, default None
        Whether a matrix has labels. It is needed only where they could be values.
    decimal : {".", ","} or None, default None
        The decimal mark, which is a point or a comma. It is needed only where the mark could be for
        thousands, as in 1,234.
    missing : float or None, default None
        A further value that means unmeasured. With None, that is 0 in a mat file, and there is
        none in other sources.
    sheet : str or None, default None
        The worksheet, variable, array, JSON key or other part to read. It is needed only where the
        source has several.
    connected : bool, default False
        Whether all nodes are known to form one network, as for `erlib.Measurements`.
    triangle : {"lower", "upper", "both"} or None, default None
        The part of a matrix to read: "lower" is below the diagonal, "upper" is above it, and "both"
        is all of it. It is needed only where the triangles seem to hold different quantities.
    undo : str or iterable of str, default ()
        The conventions of the tool that made the values, which are undone:

        - "transpose" says that the sources are the columns of a matrix, or come second in a list.
        - "percent" says that the values are percentages.
        - "sqrt" says that they are square roots.
        - "reciprocal" says that they are reciprocals, as conductances are of resistances.
        - "identity" says that they are Katz scores with the identity matrix added.
        - "symnorm" says that they are PageRank scores of a walk that was normalized as
          ``D^-1/2 A D^-1/2``.

    top_k : int or None, default None
        If given, the values are each source's highest PageRank scores, at most this many beside its
        own. The third column of a pair list may then hold each node's place in its list (1, 2, ...)
        instead of a score, or be left out. The lists may also come as a row for each source, a JSON
        object, a mapping or a sparse matrix.
    order_only : bool, default False
        Whether to use only the order of each list's scores, as where they were rescaled. It needs
        `top_k`.
    exclude_neighbors : bool, default False
        Whether the lists are recommendations, which never name a source's own neighbours. It needs
        `top_k`.
    keep_zeros : bool, default False
        Whether to accept a distance of zero between two nodes, as identical sequences have. Only
        ``erlib.learn(..., hidden_nodes=True)`` can place such nodes, so it is otherwise refused.

    Returns
    -------
    Measurements
        One value for each measured pair. Repeated readings of a pair are averaged.

    Raises
    ------
    InputError
        If the source is faulty, ambiguous or too large for memory. The message names the cause, and
        the line where there is one.

    Warns
    -----
    InputNotice
        If a row or a column was not used, or a rule was applied, such as a unit's prefix or the
        averaging of repeated readings.

    See Also
    --------
    erlib.Measurements : Give the values directly.
    erlib.read_graph : Read a graph instead.
    erlib.learn : Recover a graph from the result.

    Examples
    --------
    Labels are kept as they are written, and a decimal comma is recognised.

    >>> import io
    >>> import erlib
    >>> measurements = erlib.read_measurements(io.StringIO("from;to;Ohm\\n007;NA;1,5\\n"))
    >>> measurements.nodes, measurements.values.tolist()
    (('007', 'NA'), [1.5])
    """
    if kind == EMBEDDING:
        raise InputError("an embedding has no values of pairs: read it with read_embedding")
    alpha = lazy_alpha(kind, alpha, damping)
    measure = make_measure(kind, alpha)
    if layout is not None:
        check_choice("layout", layout, ("pairs", "matrix"))
    if triangle is not None:
        check_choice("triangle", triangle, rules.TRIANGLES)
    check_top_k(kind, top_k, order_only, exclude_neighbors)
    conventions = _in_order_of_undoing(undo)
    if exclude_neighbors and "symnorm" in conventions:
        raise InputError(
            "symnorm is undone by the degrees, which lists without the neighbours do not show:"
            " give --order-only instead"
        )
    chosen = None
    if columns is not None:
        chosen = _check_columns(columns, top_k, is_matrix=layout == "matrix" or labels is not None)
        layout = "pairs"

    content, zero_is_unmeasured = open_measurements(source, sheet, layout, is_top_k=bool(top_k))
    if zero_is_unmeasured and missing is None:
        missing = 0.0
    if chosen is not None:
        chosen = _past_frame_index(chosen, source, content)

    options = _Options(measure.distance, chosen, layout, labels, decimal)
    if top_k:
        entries, has_scores = _read_top_k_entries(content, options)
    else:
        entries = _read_entries(content, options)
    del content  # The cells take far more memory than the entries do.

    if "reciprocal" in conventions and entries.notation and entries.notation.heading:
        entries.notation = None  # The user has said what a heading such as "G (mS)" would.
    entries = rules.apply_units(entries, kind, missing)
    pairs, values, sd = rules.resolve(entries, measure, triangle, keep_zeros)
    measurements = Measurements(
        entries.nodes, pairs, values, kind, alpha=alpha, sd=sd, connected=connected
    )
    for convention in conventions:
        if convention not in _CONVENTIONS_OF_WHOLE_GRAPH:
            measurements = undo_convention(measurements, convention)
    if top_k:
        measurements = lists.as_top_k(measurements, top_k, has_scores, order_only)
    for convention in conventions:
        if convention in _CONVENTIONS_OF_WHOLE_GRAPH:
            measurements = undo_convention(measurements, convention)
    if exclude_neighbors:
        return dataclasses.replace(measurements, exclude_neighbors=True)
    return measurements


def prepare_table(table: Table, decimal: str | None) -> Table:
    """Return the table with the user's decimal mark, and without empty columns on its left."""
    if not any(map(any, table.rows)):
        hint = "; quote a label that starts with # or %" if table.comments else ""
        raise InputError(f"there are no data{hint}")
    if decimal is None:
        decimal = table.decimal
    else:
        check_choice("decimal mark", decimal, (".", ","))

    margin = 0
    while not any(row[margin] for row in table.rows if len(row) > margin):
        margin += 1
    rows = table.rows
    if margin > 0 or not all(rows):
        rows = [row[margin:] or [""] for row in rows]
    return dataclasses.replace(table, rows=rows, decimal=decimal)


def _check_columns(
    columns: str | Sequence[str | int], top_k: int | None, *, is_matrix: bool
) -> list[str]:
    """Return the names or numbers in the `columns` argument."""
    chosen = split_choice(columns)
    fewest = 2 if top_k else 3
    if not fewest <= len(chosen) <= 4 or "" in chosen or is_matrix:
        raise InputError(
            "--columns takes a pair list's SOURCE,TARGET,VALUE or SOURCE,TARGET,VALUE,SD"
        )
    return chosen


def _past_frame_index(chosen: list[str], source: Any, content: Any) -> list[str]:
    """Count a data frame's columns as its user does, though its table may start with its index."""
    if not hasattr(source, "columns") or not isinstance(content, Table) or not content.rows:
        return chosen
    shift = len(content.rows[0]) - len(source.columns)
    return [str(int(name) + shift) if name.isdecimal() and int(name) else name for name in chosen]


@dataclasses.dataclass(frozen=True)
class _Options:
    """What the arguments of `read_measurements` say about the form of the source."""

    # Whether the values are distances, so that a matrix of them has a diagonal of zeros.
    distance: bool
    columns: list[str] | None
    layout: str | None
    labels: bool | None
    decimal: str | None


def _read_entries(content: Table | Array, options: _Options) -> Entries:
    """Read content that is a vector, a matrix or a pair list."""
    if isinstance(content, np.ndarray):
        if content.ndim == 1 and options.columns is not None:
            raise InputError("--columns is for a pair list, and this is a vector")
        if content.ndim == 1:
            return matrices.from_vector(content)
        if _is_bare_matrix(content, options):
            return matrices.from_array(content)
        content = sources.as_table(content.tolist())

    table = prepare_table(content, options.decimal)
    entries = _read_table(table, options)
    report_unused(table, entries)
    return entries


def _read_table(table: Table, options: _Options) -> Entries:
    if options.layout != "pairs" and options.labels is None:
        vector = vectors.read_vector(table)
        if vector is not None:
            return vector
    if _layout_of(table, options) == "pairs":
        return pair_lists.read_pairs(table, options.columns)
    return matrices.read_matrix(table, options.distance, options.labels)


def _is_bare_matrix(array: Array, options: _Options) -> bool:
    """Tell whether an array is known to be a matrix without labels. Three columns leave a doubt."""
    if options.labels:
        return False
    if options.layout is None:
        return array.shape[1] != 3
    return options.layout == "matrix"


def _layout_of(table: Table, options: _Options) -> str:
    if options.layout is not None:
        return options.layout
    if options.labels is not None:  # That option is only for matrices.
        return "matrix"
    return guess_layout(table, options.distance)


def _read_top_k_entries(content: Any, options: _Options) -> tuple[Entries, bool]:
    """Read top-k lists, and tell whether they came with values or only in an order."""
    if sparse.issparse(content):
        if options.columns is not None:
            raise InputError("--columns is for a pair list, and this is a sparse matrix")
        entries = lists.from_sparse(content)
    elif options.columns is not None:
        entries = _read_entries(content, options)
        if len(options.columns) == 2:
            return lists.ranked_by_line_order(entries), False
    else:
        special_form = _read_two_columns_or_wide(content, options)
        if special_form is not None:
            return special_form
        entries = _read_entries(content, options)

    if entries.is_matrix:  # It has a zero for each node that is not listed.
        entries.values = np.where(entries.values == 0, np.nan, entries.values)
    return entries, True


def _read_two_columns_or_wide(
    content: Table | Array, options: _Options
) -> tuple[Entries, bool] | None:
    """Try the kinds of table that only top-k lists come in, and return None for any other.

    An array can be such a table only if it holds whole numbers, which are then the nodes. One of
    three columns is left to be read as a pair list or a matrix.
    """
    if isinstance(content, np.ndarray):
        if content.ndim != 2 or content.shape[1] == 3:
            return None
        if not np.isfinite(content).all() or (content != content.round()).any():
            return None
        content = sources.as_table(content.astype(np.int64).tolist())

    if options.layout == "matrix" or options.labels is not None:
        return None

    table = prepare_table(content, options.decimal)
    special_form = lists.from_table(table)
    if special_form is None:
        return None

    entries, has_scores = special_form
    report_unused(table, entries)
    if not has_scores:
        entries = lists.ranked_by_line_order(entries)
    return entries, has_scores


def _in_order_of_undoing(undo: str | Iterable[str]) -> list[str]:
    """List each convention once, in the order of CONVENTIONS whichever order the user gave.

    The order matters: a square root in percent must be divided by 100 before it is squared, and
    the identity can be subtracted only from the scores themselves.
    """
    wanted = [undo] if isinstance(undo, str) else list(undo)
    for name in wanted:
        check_choice("convention", name, CONVENTIONS)
    return [name for name in CONVENTIONS if name in wanted]
