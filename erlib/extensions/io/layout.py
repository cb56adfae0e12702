"""Tell whether a table of measurements is a pair list or a matrix.

The shape settles most cases, since a list is long and narrow and a matrix is about square. The
rest of this module is for small tables, where labels and a diagonal of zeros have to decide.
"""

import numpy as np

from erlib._utils.errors import InputError
from erlib.extensions.io.columns import SAMPLE_ROWS, filled_width, find_header, usual_width
from erlib.extensions.io.matrix_notes import without_notes
from erlib.extensions.io.pair_lists import find_suggestive_header, has_units_after_three_columns
from erlib.extensions.io.table import (
    Table,
    is_amount,
    is_blank,
    is_id,
    is_number,
    is_quantity,
    is_value,
    is_zero,
)

# A table is a list if it has more than 2 * width + _SPARE_ROWS rows.
_SPARE_ROWS = 10
# A table up to this wide is a list already if it has more rows than a square and its header.
_MAX_LIST_WIDTH = 5


def guess_layout(table: Table, distance: bool) -> str:
    """Return "pairs" or "matrix". `distance` says that a matrix would have a diagonal of zeros."""
    table = without_notes(table)
    if _is_labelled_without_diagonal(table):
        return "matrix"
    header_row = find_header(table)
    if header_row is not None:
        return "matrix" if _header_labels_a_matrix(table, header_row) else "pairs"
    if _columns_are_among_rows(table, distance):
        return "matrix"
    header_row = find_suggestive_header(table)
    if header_row is not None:
        return "matrix" if _header_labels_a_matrix(table, header_row) else "pairs"

    first_rows = table.rows[:SAMPLE_ROWS]
    last_rows = table.rows[-SAMPLE_ROWS:]
    width = max(map(filled_width, first_rows + last_rows))
    data_rows = _rows_with_values(last_rows)
    if not data_rows or len(table.rows) > 2 * width + _SPARE_ROWS:
        return "pairs"
    if _is_triangle(data_rows):
        return "matrix"
    if has_units_after_three_columns(table):
        return "pairs"
    if usual_width(table) == 3:
        return _layout_of_three_columns(table, data_rows, distance)

    has_empty_corner = not table.rows[0][0]
    is_list_with_row_numbers = has_empty_corner and width == 4 and len(data_rows) > width
    is_long_and_narrow = len(data_rows) > width + 1 and width <= _MAX_LIST_WIDTH
    return "pairs" if is_list_with_row_numbers or is_long_and_narrow else "matrix"


def _rows_with_values(rows: list[list[str]]) -> list[list[str]]:
    """Return the rows that have a number. If only one has cells such as 4R, those are labels."""
    with_amount = [row for row in rows if any(map(is_amount, row))]
    with_number = [row for row in with_amount if len(row) == 1 or any(map(is_number, row))]
    others_are_plain = not any(is_quantity(cell) for row in with_number for cell in row[1:])
    if len(with_number) == len(with_amount) - 1 > 0 and others_are_plain:
        return with_number
    return with_amount


def _header_labels_a_matrix(table: Table, header_row: int) -> bool:
    """Tell whether names that suit a pair list, such as a, b and r, are a matrix's nodes."""
    header = table.rows[header_row]
    below = table.rows[header_row + 1 :]

    names = [name for name in header if name]
    row_labels = [row[0] for row in below]
    if len(below) > 1 and row_labels == names[-len(below) :]:
        return True
    return len(below) == len(header) and _are_values_with_zero_diagonal(below)


def _are_values_with_zero_diagonal(rows: list[list[str]]) -> bool:
    for i, row in enumerate(rows):
        if len(row) <= i or not all(map(is_value, row)):
            return False
        if row[i].strip("0.,e+"):  # Nothing is left of a zero such as 0.000e+00.
            return False
    return True


def _columns_are_among_rows(table: Table, distance: bool) -> bool:
    """Recognize a matrix with labels, which may have all nodes as rows and a few as columns."""
    corner, *column_labels = table.rows[0]
    if len(column_labels) < 2:
        return False
    if corner and any(map(is_number, table.rows[0])):
        return False

    row_by_label = {row[0]: row for row in table.rows[1:]}
    has_repeated_label = len(row_by_label) < len(table.rows) - 1
    if has_repeated_label or not all(label in row_by_label for label in column_labels):
        return False

    diagonal = []
    for j, label in enumerate(column_labels, 1):
        row = row_by_label[label]
        if j < len(row):
            diagonal.append(row[j])
    if distance:
        return all(map(_is_zero_or_blank, diagonal))
    return not all(map(is_id, diagonal))  # Whole numbers there could be nodes, and not scores.


def _is_labelled_without_diagonal(table: Table) -> bool:
    """Recognize a triangle in which one node has no row, and another has no column.

    The labels of its rows are then those of its columns, shifted by one place.
    """
    column_labels = table.rows[0][1:]
    row_labels = [row[0] for row in table.rows[1:]]
    if len(column_labels) < 3 or any(map(is_value, column_labels)):
        return False
    return column_labels[1:] == row_labels[:-1] or column_labels[:-1] == row_labels[1:]


def _is_zero_or_blank(cell: str) -> bool:
    return is_blank(cell) or is_zero(cell)


def _is_triangle(rows: list[list[str]]) -> bool:
    """Tell whether each row is one cell longer than the last, or each is one cell shorter."""
    lengths = [filled_width(row) for row in rows]
    steps = set(np.diff(lengths).tolist())
    if steps not in ({1}, {-1}):
        return False

    # Two rows can differ by accident. One of them must then be a single cell, or the first must end
    # in a zero or a blank, as it would on the diagonal.
    return len(rows) > 2 or min(lengths) == 1 or _is_zero_or_blank(rows[0][-1])


def _layout_of_three_columns(table: Table, data_rows: list[list[str]], distance: bool) -> str:
    """Tell a pair list from a 2 x 2 matrix with labels and from a 3 x 3 matrix without."""
    rows = [[*row, "", "", ""][:3] for row in data_rows]
    if len(rows) <= 3 and _ends_in_labelled_2_by_2(table):
        return "matrix"

    if len(rows) == 2 and distance:
        has_row_label = not is_number(rows[0][0])
        has_zero_diagonal = _is_zero_or_blank(rows[0][1]) and _is_zero_or_blank(rows[1][2])
        if has_row_label and has_zero_diagonal:
            return "matrix"

    if len(rows) == 3 and all(is_value(cell) for row in rows for cell in row):
        return _layout_of_3_by_3(rows, distance)
    return "pairs"


def _ends_in_labelled_2_by_2(table: Table) -> bool:
    """Tell whether the last three rows are a header, and two rows with the labels that it gives."""
    if len(table.rows) < 3:
        return False
    header, first, second = table.rows[-3:]
    return header[1:3] == [first[0], second[0]] and not is_number(header[0])


def _layout_of_3_by_3(rows: list[list[str]], distance: bool) -> str:
    """Tell three pairs from a matrix of three nodes, and ask the user if the numbers suit both."""
    has_zero_diagonal = all(_is_zero_or_blank(row[i]) for i, row in enumerate(rows))
    ends = [cell for row in rows for cell in row[:2]]
    if any(is_quantity(cell) for row in rows for cell in row) and not has_zero_diagonal:
        # Cells such as 4R and 1/2 may be labels, unless the table is nothing but exact scores.
        are_fractions = all("/" in cell for row in rows for cell in row)
        return "matrix" if are_fractions and not distance else "pairs"
    if not all(map(is_id, ends)):
        return "matrix"

    if distance and not has_zero_diagonal:
        return "pairs"
    raise InputError(
        "these 3 x 3 numbers could be a matrix or three pairs;"
        " give --layout matrix or --layout pairs"
    )
