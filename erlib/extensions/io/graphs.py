"""`read_graph`, which tells a source's format and hands it to the reader for that format.

The readers are in `formats` (files that have a format of their own), `adjacency` (matrices) and
`edges` (edge lists). Each returns arcs, which are the edges in the direction in which the source
lists them, and `arcs.build_graph` makes one undirected graph of those.
"""

import dataclasses
import os
import re
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from erlib._utils.errors import InputError, check_choice, notice
from erlib._utils.linalg import Array
from erlib.extensions.io import adjacency, edges, matrices, sources, text
from erlib.extensions.io.arcs import Arcs, build_graph
from erlib.extensions.io.chosen_columns import split_choice
from erlib.extensions.io.columns import usual_width
from erlib.extensions.io.formats import registry
from erlib.extensions.io.formats.base import Content, File, Purpose, Request
from erlib.extensions.io.limits import require_memory_for_graph
from erlib.extensions.io.opening import open_object
from erlib.extensions.io.reading import prepare_table
from erlib.extensions.io.structured import HeadedTable, LabelledMatrix, headed_table
from erlib.extensions.io.table import Entries, Table, whole

# KONECT is a collection of networks. The first line of its edge lists says whether the graph is
# undirected (sym), directed (asym) or bipartite (bip).
_KONECT_START = re.compile(r"% ?(sym|asym|bip) ")
_KONECT_COLUMNS = ("1", "2", "3")  # the source, the target and the weight

# A square array up to this size could be a short edge list, so its content has to decide.
_LARGEST_DOUBTFUL_SQUARE = 4
# Two rows of up to this many integers could be two edges, and longer ones are an edge_index.
_WIDEST_EDGE = 3


@dataclasses.dataclass(frozen=True)
class _Options:
    """What the caller of `read_graph` said about the source. None leaves it to the content."""

    decimal: str | None
    columns: list[str] | None
    header: bool | None
    layout: str | None

    @property
    def layout_is_open(self) -> bool:
        """Whether the caller stated neither a layout nor the columns of an edge list."""
        return self.layout is None and self.columns is None


def read_graph(
    source: str | os.PathLike[str] | Any,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: str | Sequence[str] | None = None,
    header: bool | None = None,
    layout: str | None = None,
) -> nx.Graph:
    """Read a graph from an edge list, an adjacency matrix or a graph file.

    Use it to load the graph for `erlib.audit` or `erlib.score`, or the candidate edges for
    `erlib.learn`. The format is told from the content.

    An edge listed in both directions with one weight counts once. Other repeats are parallel edges,
    and add. In a list without weights every edge weighs 1. Self-loops are left out.

    Parameters
    ----------
    source : path, open file, array, sparse matrix, data frame or mapping
        The graph. A file may hold an edge list or a matrix as a table, or be GraphML, GEXF, GML,
        Pajek, Matrix Market, KONECT, METIS, node-link JSON or a SPICE netlist, whose resistors
        weigh 1/R. A mapping from each node to its neighbours is read too, and so is PyTorch
        Geometric's ``edge_index``. The path "-" stands for standard input.
    decimal : {".", ","} or None, default None
        The decimal mark, which is a point or a comma. It is needed only where the mark could be for
        thousands, as in 1,234.
    sheet : str or None, default None
        The worksheet, variable, array, JSON key or other part to read. It is needed only where the
        source has several.
    columns : str or sequence of str or None, default None
        The source, the target and perhaps the weight, by name or by number from 1, such as
        "user,friend". In a format with attributes, the third names the weights' attribute. With
        None, the header and the cells decide.
    header : bool or None, default None
        Whether the first row is a header. It is needed only where that row could be data.
    layout : {"pairs", "matrix"} or None, default None
        With "pairs" a table is an edge list, and with "matrix" it is an adjacency matrix. It is
        needed only where the table could be either.

    Returns
    -------
    networkx.Graph
        An undirected graph, with conductances in the edge attribute "weight".

    Raises
    ------
    InputError
        If the source is faulty or ambiguous, the graph is directed, or a weight is missing,
        negative or not finite.

    Warns
    -----
    InputNotice
        If a row or a column was not used, or the file does not name its columns plainly.

    See Also
    --------
    erlib.write_graph : Save a learned graph.
    erlib.read_measurements : Read similarities instead.

    Examples
    --------
    >>> import io
    >>> import erlib
    >>> list(erlib.read_graph(io.StringIO("1 2\\n2 1\\n2 3\\n")).edges(data="weight"))
    [(1, 2, 1.0), (2, 3, 1.0)]
    """
    if layout is not None:
        check_choice("layout", layout, ("pairs", "matrix"))
    chosen_columns = _parse_columns(columns, layout)
    options = _Options(decimal, chosen_columns, header, layout)
    request = Request(Purpose.GRAPH, sheet, chosen_columns, options.layout_is_open)

    # The content passes from an array to a table to arcs, and can start at any of the three.
    content: Any
    if sources.is_file(source):
        content = _read_file(File(sources.read_bytes(source)), request, options)
    else:
        content = open_object(source, request)
    if sparse.issparse(content):
        options = dataclasses.replace(options, layout=layout or "matrix")
        content = _read_sparse(content, options)
    if not isinstance(content, Table | Arcs):
        content = _read_array(content, options)
    if isinstance(content, Table):
        content = _read_table(content, options)
    return build_graph(content)


def _parse_columns(columns: str | Sequence[str] | None, layout: str | None) -> list[str] | None:
    """Return the two or three names or numbers in the `columns` argument."""
    if columns is None:
        return None
    names = split_choice(columns)
    if len(names) not in (2, 3) or "" in names or layout == "matrix":
        raise InputError("--columns takes an edge list's SOURCE,TARGET or SOURCE,TARGET,WEIGHT")
    return names


def _read_file(file: File, request: Request, options: _Options) -> Content:
    """Return the content of a file in a format of its own, or else its text split into cells."""
    content = registry.read(file, request)
    if content is not None:
        return content

    table = text.parse(file.text)
    konect = _KONECT_START.match(file.text)
    if konect:
        return _read_konect(prepare_table(table, options.decimal), konect[1], options.columns)
    return table


def _read_sparse(matrix: Any, options: _Options) -> Arcs | Table | Array:
    """Return the arcs of a sparse adjacency matrix without making it dense, or else an array."""
    is_square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]
    if not is_square or options.layout != "matrix" or options.header:
        return sources.from_object(matrix)
    require_memory_for_graph(matrix.shape[0], matrix.nnz)

    cells = sparse.coo_array(matrix, copy=True)
    cells.sum_duplicates()  # This also sorts them by row.
    rows = cells.row.astype(np.int64)
    entries = Entries(
        nodes=list(range(matrix.shape[0])),
        first=rows,
        second=cells.col.astype(np.int64),
        values=cells.data.astype(float),
        where=lambda i: f"row {rows[i] + 1}",
        is_matrix=True,
    )
    return Arcs(entries)


def _read_array(array: Array, options: _Options) -> Arcs | Table:
    """Return the arcs of an array that is clearly a matrix, or else the array as a table."""
    array = np.atleast_2d(array)
    is_large_square = array.shape[0] == array.shape[1] > _LARGEST_DOUBTFUL_SQUARE
    is_matrix = options.layout == "matrix" or (options.layout_is_open and is_large_square)
    if is_matrix and not options.header:
        return Arcs(matrices.from_array(array))

    is_pair_of_short_rows = array.shape == (2, _WIDEST_EDGE) and (array == array.round()).all()
    if is_pair_of_short_rows and options.layout_is_open:
        notice("read each of the two rows as an edge; if they are an edge_index, transpose them")
    return sources.as_table(array.tolist())


def _read_table(table: Table, options: _Options) -> Arcs:
    """Read a table as an adjacency matrix or as an edge list."""
    if _is_edge_index(table, options):
        notice("read the two rows as the edges' sources and targets, as in an edge_index")
        table = headed_table(["source", "target"], list(zip(*table.rows, strict=True)))
    if isinstance(table, LabelledMatrix) and options.layout_is_open:
        options = dataclasses.replace(options, layout="matrix")
    if isinstance(table, HeadedTable):
        options = dataclasses.replace(options, header=True)

    table = prepare_table(table, options.decimal)
    if options.layout_is_open:
        is_matrix = adjacency.is_adjacency_matrix(table, options.header)
    else:
        is_matrix = options.layout == "matrix"

    if is_matrix:
        return Arcs(adjacency.read_adjacency_matrix(table, options.header))
    return edges.read_edge_list(table, options.columns, options.header)


def _is_edge_index(table: Table, options: _Options) -> bool:
    """Tell whether a table is a row of sources above a row of targets, as PyTorch Geometric has."""
    chose_weights = options.columns is not None and len(options.columns) > 2
    if len(table.rows) != 2 or options.header or options.layout == "matrix" or chose_weights:
        return False
    first, second = table.rows
    if isinstance(table, HeadedTable) or not len(first) == len(second) > _WIDEST_EDGE:
        return False
    return all(whole(cell) is not None for cell in first + second)


def _read_konect(table: Table, graph_type: str, chosen_columns: Sequence[str] | None) -> Arcs:
    """Read KONECT's edge list, whose columns are two nodes, then perhaps a weight and a time."""
    width = usual_width(table)
    columns = _KONECT_COLUMNS[:width] if chosen_columns is None else chosen_columns
    arcs = edges.read_edge_list(table, columns, header=False)

    if width > len(_KONECT_COLUMNS) and chosen_columns is None:
        notice("read a KONECT file, and ignored its column of times")
    if graph_type == "asym":
        notice("the file says that its edges are directed; each is read as undirected")
    if graph_type == "bip":
        notice(
            "the graph's two sides are numbered separately, so the nodes are named"
            " L1, L2, ... and R1, R2, ..."
        )
        return arcs._replace(entries=_separate_sides(arcs.entries))
    return arcs


def _separate_sides(entries: Entries) -> Entries:
    """Make the first column's nodes (L1, L2, ...) distinct from the second's (R1, R2, ...)."""
    left_labels = [f"L{node}" for node in entries.nodes]
    right_labels = [f"R{node}" for node in entries.nodes]
    labels = left_labels + right_labels
    ends = np.concatenate([entries.first, entries.second + len(left_labels)])

    used, renumbered_ends = np.unique(ends, return_inverse=True)
    first, second = np.split(renumbered_ends, 2)
    nodes: list[Hashable] = [labels[position] for position in used]
    return dataclasses.replace(entries, nodes=nodes, first=first, second=second)
