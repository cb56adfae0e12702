"""Adjacency matrices in a table of cells, and how to tell one from an edge list."""

import warnings

import numpy as np

from erlib._utils.errors import InputError
from erlib.extensions.io import matrices
from erlib.extensions.io.accounting import report_unused
from erlib.extensions.io.ambiguity import HEADER_ADVICE, ambiguity_error, ambiguity_of
from erlib.extensions.io.arcs import as_weights
from erlib.extensions.io.columns import find_header
from erlib.extensions.io.matrix_notes import without_notes
from erlib.extensions.io.table import Entries, Table, counts_rows, is_number, is_value, is_zero

# A plain edge list has this many columns: the source, the target and the weight. A table needs
# as many to be taken for a matrix, and with just as many it needs the strongest evidence.
_EDGE_LIST_WIDTH = 3
_WIDEST_DOUBTFUL_TABLE = 8  # a wider table that is about square is always taken for a matrix
_MOST_EXTRA_ROWS = 5  # by how many a matrix's rows may outnumber its columns, as with titles

# The signs of a damaged matrix.
_CELLS_PER_ZERO = 3  # more than one cell in this many is a zero
_TOP_ROWS = 3  # one of this many rows at the top ...
_SHARED_LABELS = 3  # ... repeats at least this many labels of the first column


def read_adjacency_matrix(table: Table, header: bool | None) -> Entries:
    """Return the entries of a matrix, with conductances as their values."""
    entries = _read_as_written(table, header)
    report_unused(table, entries)
    return as_weights(entries, "the matrix")


def _read_as_written(table: Table, header: bool | None) -> Entries:
    """Return the entries of a matrix, with or without labels around it.

    A square of numbers that starts with 0 has no labels, unless the rest of its first row counts
    up like node ids. Then only the caller can tell.
    """
    rows = without_notes(table).rows
    top_row = rows[0]
    is_square = len(top_row) == len(rows)
    if header is None and is_square and is_zero(top_row[0]):
        if len(top_row) > _EDGE_LIST_WIDTH and counts_rows(top_row[1:]):
            raise ambiguity_error(
                "the first row and column could be node ids or weights", HEADER_ADVICE
            )
        header = False
    return matrices.read_matrix(table, distance=False, labels=header)


def is_adjacency_matrix(table: Table, header: bool | None) -> bool:
    """Return whether a table is about square, and makes sense as an adjacency matrix.

    A table that looks like a damaged matrix is refused, since it would give a wrong graph if it
    were read as an edge list.
    """
    width = max(map(len, table.rows))
    is_about_square = width - 1 <= len(table.rows) <= width + _MOST_EXTRA_ROWS
    has_further_columns = len(table.rows) < width - 1 and _has_labels_on_both_sides(table)
    if width < _EDGE_LIST_WIDTH or not (is_about_square or has_further_columns):
        return False

    try:
        entries = _read_on_trial(table, header)
    except InputError as error:
        if ambiguity_of(error) is not None:
            raise
        if is_about_square and _resembles_damaged_matrix(table, width):
            raise InputError(
                f"this looks like an adjacency matrix, but {error}; for a list, give --layout pairs"
            ) from None
        return False
    return _has_adjacency_pattern(entries, width)


def _read_on_trial(table: Table, header: bool | None) -> Entries:
    """Read a table as a full square matrix, and give no notices, since it may not be one."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        entries = as_weights(_read_as_written(table, header), "the matrix")
    if len(entries.values) != len(entries.nodes) ** 2:
        raise InputError("its rows and its columns are not of the same nodes")
    return entries


def _has_adjacency_pattern(entries: Entries, width: int) -> bool:
    """Return whether a square of numbers is more likely a matrix than a short edge list."""
    if width > _WIDEST_DOUBTFUL_TABLE:
        return True
    if np.isnan(entries.values).all():
        return False

    node_count = len(entries.nodes)
    matrix = np.zeros((node_count, node_count))
    matrix[entries.first, entries.second] = np.nan_to_num(entries.values)

    has_zero_diagonal = not matrix.diagonal().any()
    is_symmetric = bool((matrix == matrix.T).all())
    if has_zero_diagonal and is_symmetric:
        return True
    if width <= _EDGE_LIST_WIDTH:
        return False

    fills_both_triangles = np.triu(matrix).any() and np.tril(matrix).any()
    if has_zero_diagonal and not fills_both_triangles:
        return True
    # A matrix has a zero for every missing edge, while an edge list seldom has more than one a row.
    zero_count = int((matrix == 0).sum())
    return zero_count > node_count


def _resembles_damaged_matrix(table: Table, width: int) -> bool:
    """Return whether a table that is no sound matrix is a damaged one rather than an edge list."""
    if width <= _EDGE_LIST_WIDTH or find_header(table) is not None:
        return False
    if width > _WIDEST_DOUBTFUL_TABLE:
        return True

    zero_count = sum(is_zero(cell) for row in table.rows for cell in row)
    if _CELLS_PER_ZERO * zero_count > width * len(table.rows):
        return True

    row_labels = {row[0] for row in table.rows if not is_value(row[0])}
    return any(len(row_labels & set(row)) >= _SHARED_LABELS for row in table.rows[:_TOP_ROWS])


def _has_labels_on_both_sides(table: Table) -> bool:
    """Return whether a row at the top has a corner that is no number, and then the rows' labels."""
    row_labels = {row[0] for row in table.rows} - {""}
    headers = [row for row in table.rows[:_TOP_ROWS] if not is_number(row[0])]
    return any(len(row_labels.intersection(row[1:])) >= _SHARED_LABELS for row in headers)
