"""Read a matrix as Entries: full or triangular, padded or ragged, with or without labels."""

import dataclasses
import math
from collections.abc import Callable, Hashable

import numpy as np

from erlib._utils.errors import InputError, notice
from erlib._utils.linalg import Array
from erlib.extensions.io import matrix_labels, matrix_margins
from erlib.extensions.io.columns import filled_width
from erlib.extensions.io.matrix_labels import Frame
from erlib.extensions.io.matrix_notes import without_notes
from erlib.extensions.io.quantities import read_values
from erlib.extensions.io.table import Entries, Table, Usage


def read_matrix(table: Table, distance: bool, labels: bool | None) -> Entries:
    """Read a table that is a matrix.

    `distance` says that the true diagonal is zero. `labels` is the user's word on whether the
    matrix has labels, or None if they gave none.
    """
    frame, unit_row = _find_frame(table, distance, labels)
    has_row_labels = labels is not False and matrix_labels.has_row_labels(
        frame.body.rows, frame.header
    )
    if labels and not has_row_labels and frame.header is None:
        raise InputError("found no labels around the matrix")

    body = frame.body
    cells, width = _cells_of_values(body, frame.header, has_row_labels)
    usage = _usage_of(table, frame, width + 1 if has_row_labels else width)

    row_labels = [row[0] for row in body.rows] if has_row_labels else None
    column_labels = frame.header
    corner = ""
    if frame.header is not None:
        has_extra_cell = len(frame.header) == width + 1
        if has_extra_cell and _may_have_corner(frame.header, has_row_labels):
            corner, *column_labels = frame.header

    heading, beside = matrix_margins.read_units(table, usage, unit_row, corner, width)
    values, notation = read_values(cells, body, lambda i: body.where(i // width), heading, beside)
    entries = _place_values(values.reshape(-1, width), body, row_labels, column_labels, distance)
    return dataclasses.replace(entries, notation=notation, usage=usage)


def _find_frame(table: Table, distance: bool, labels: bool | None) -> tuple[Frame, Table | None]:
    """Peel off what stands around the matrix, from the outside in. Return its row of units too."""
    table = matrix_margins.without_footer(table)
    table, unit_row = matrix_margins.split_off_units(table)
    frame = matrix_labels.split_header(without_notes(table), distance, labels)
    frame = matrix_margins.without_total_rows(frame)
    frame = matrix_labels.with_row_labels_first(frame)
    return matrix_margins.without_total_columns(frame), unit_row


def _usage_of(table: Table, frame: Frame, read_width: int) -> Usage:
    """Say which of the table's rows and columns the first `read_width` columns of the body are."""
    if frame.origins is None:
        return Usage(frame.body.lines, range(read_width), frame.heading_lines)

    # Columns were left out, so a notice needs their names, lined up with the table's rows.
    names = table.rows[table.lines.index(max(frame.heading_lines))]
    first_row = table.rows[table.lines.index(frame.body.lines[0])]
    omits_corner = len(names) < len(first_row) and first_row[0] == names[0]
    if omits_corner:
        names = ["", *names]
    return Usage(frame.body.lines, frame.origins[:read_width], frame.heading_lines, names)


def _place_values(
    values: Array,
    table: Table,
    row_labels: list[str] | None,
    column_labels: list[str] | None,
    distance: bool,
) -> Entries:
    """Give each value its pair of nodes, by the labels or else by its position."""
    if row_labels is None and column_labels is None:
        if distance and _lacks_diagonal(values):
            return _from_triangle_without_diagonal(values, table)
        return from_array(values, where=table.where)

    # A triangle without its diagonal has n - 1 rows and n - 1 columns for n nodes. It names all n
    # only if the labels of its rows differ from those of its columns.
    sides_differ = None not in (row_labels, column_labels) and row_labels != column_labels
    if distance and not sides_differ and _lacks_diagonal(values):
        raise InputError(
            f"{table.where(0)}: the triangle has no diagonal of zeros, so a label is missing"
        )
    nodes, positions = matrix_labels.align(table, row_labels, column_labels, values.shape)
    _notice_extra_columns(values, nodes, positions)
    return from_array(values, nodes, positions, table.where)


def _notice_extra_columns(
    values: Array, nodes: list[Hashable], positions: tuple[Array, Array]
) -> None:
    """Point out a few columns beside a full square, which may hold properties of the nodes."""
    row_nodes, column_nodes = positions
    is_extra = ~np.isin(column_nodes, row_nodes)
    extra_count = int(is_extra.sum())
    is_full_square = (
        len(column_nodes) - extra_count == len(row_nodes) and not np.isnan(values).any()
    )
    if is_full_square and 0 < extra_count < len(row_nodes) / 2:
        first = nodes[column_nodes[is_extra][0]]
        notice(f"{extra_count:,} column(s) such as {first!r} have no row, and are read as nodes")


def _name_row(row: int) -> str:
    return f"row {row + 1}"


def from_array(
    values: Array,
    nodes: list[Hashable] | None = None,
    positions: tuple[Array, Array] | None = None,
    where: Callable[[int], str] = _name_row,
) -> Entries:
    """Return an entry for each cell of an array.

    `positions` says where in `nodes` each row and each column belongs. Without it the array must
    be square, and the nodes are numbered from 0. `where` names a row for a message.
    """
    height, width = values.shape
    if positions is None:
        if height != width:
            raise InputError(
                f"a matrix without labels must be square, and this one is {height} x {width}"
            )
        positions = (np.arange(height), np.arange(width))
    if nodes is None:
        nodes = list(range(height))

    row_nodes, column_nodes = positions
    return Entries(
        nodes,
        first=row_nodes.repeat(width),
        second=np.tile(column_nodes, height),
        values=values.ravel(),
        where=lambda i: where(i // width),
        is_matrix=True,
    )


def from_vector(values: Array) -> Entries:
    """Read n(n-1)/2 values as those of the pairs (0, 1), (0, 2), ..., (1, 2), and so on.

    This is the order of SciPy's `pdist`, and of the code by the paper's authors.
    """
    # The positive root of n(n-1)/2 = m is n = (1 + sqrt(1 + 8m)) / 2.
    n = (1 + math.isqrt(1 + 8 * len(values))) // 2
    if n < 2 or n * (n - 1) != 2 * len(values):
        raise InputError(
            f"a vector must hold n(n-1)/2 values for some n, and this one holds {len(values):,}"
        )

    first, second = np.triu_indices(n, 1)
    return Entries(
        list(range(n)), first, second, values, where=lambda i: f"entry {i + 1}", is_matrix=False
    )


def _may_have_corner(header: list[str], has_row_labels: bool) -> bool:
    """Tell whether a header's first cell may be the corner, which labels no column of values."""
    return has_row_labels or not header[0]


def _cells_of_values(
    table: Table, header: list[str] | None, has_row_labels: bool
) -> tuple[list[str], int]:
    """Return the cells beside the row labels, padded to a rectangle, and its width."""
    first_value = 1 if has_row_labels else 0
    body = _rectangle([row[first_value:] for row in table.rows], table, header, has_row_labels)
    width = len(body[0])
    if width == 0:
        raise InputError("found labels but no values")
    return [cell for row in body for cell in row], width


def _rectangle(
    body: list[list[str]], table: Table, header: list[str] | None, has_row_labels: bool
) -> list[list[str]]:
    """Pad a ragged triangle to a square, and cut empty columns off the right."""
    lengths = [len(row) for row in body]
    steps = set(np.diff(lengths).tolist())
    if steps == {-1}:  # The rows of an upper triangle end in the same column.
        width = max(len(body), lengths[0])
        return [[""] * (width - len(row)) + row for row in body]
    if steps != {1}:  # Those of a lower triangle start in the same column, as full rows do.
        _check_row_lengths(body, table)

    width = _matrix_width(body, header, has_row_labels)
    return [row[:width] + [""] * (width - len(row)) for row in body]


def _check_row_lengths(body: list[list[str]], table: Table) -> None:
    """Refuse rows of different lengths, unless they differ only by empty cells at their ends."""
    lengths = [len(row) for row in body]
    if len(set(lengths)) == 1 or len(set(map(filled_width, body))) == 1:
        return
    if table.delimiter == "\t" and max(lengths) == len(body):  # Editors trim final tabs.
        return

    usual_length = max(set(lengths), key=lengths.count)
    for i, length in enumerate(lengths):
        if length != usual_length:
            raise InputError(
                f"{table.where(i)} has {length} values where other rows have {usual_length}"
            )


def _matrix_width(body: list[list[str]], header: list[str] | None, has_row_labels: bool) -> int:
    """Count the columns, with final empty ones only if they are labelled or complete a square."""
    height = len(body)
    width = max(map(filled_width, body))
    if header is not None:
        corner_cells = 1 if _may_have_corner(header, has_row_labels) else 0
        width = max(width, len(header) - corner_cells)

    suggests_square = width == height - 1 or max(map(len, body)) == height
    header_allows_square = header is None or (len(header) == height and header[0] != "")
    if suggests_square and header_allows_square:
        return max(width, height)
    return width


def _lacks_diagonal(values: Array) -> bool:
    """Tell whether distances are a triangle that was written without its diagonal of zeros.

    The array is then empty on one side of its own diagonal, and has no zero or blank on it.
    """
    height, width = values.shape
    if height != width or not np.nan_to_num(values.diagonal()).all():
        return False
    return _is_empty_below_diagonal(values) or _is_empty_below_diagonal(values.T)


def _is_empty_below_diagonal(values: Array) -> bool:
    below_diagonal = np.tri(len(values), k=-1, dtype=bool)
    return bool(np.isnan(values[below_diagonal]).all())


def _from_triangle_without_diagonal(values: Array, table: Table) -> Entries:
    """Read a triangle of n rows as the values among n + 1 nodes."""
    node_count = len(values) + 1
    notice(f"read a triangle without its diagonal, so there are {node_count} nodes")

    all_but_last = np.arange(node_count - 1)
    all_but_first = np.arange(1, node_count)
    if _is_empty_below_diagonal(values):
        positions = (all_but_last, all_but_first)
    else:
        positions = (all_but_first, all_but_last)
    return from_array(values, list(range(node_count)), positions, table.where)
