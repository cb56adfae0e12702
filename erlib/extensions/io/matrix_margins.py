"""What may stand around a matrix beside its labels: units, totals and a footer."""

import dataclasses

import numpy as np

from erlib._utils.errors import InputError
from erlib.extensions.io.columns import PREAMBLE_ROWS, filled_width
from erlib.extensions.io.decimals import parse_numbers
from erlib.extensions.io.matrix_labels import Frame, label_set
from erlib.extensions.io.quantities import UNIT_NAMES, UnitColumn
from erlib.extensions.io.table import (
    Table,
    Usage,
    cell_at,
    is_amount,
    is_blank,
    is_summary,
    is_value,
)
from erlib.extensions.io.units import (
    NO_UNIT,
    Unit,
    parse_unit,
    unit_in_heading,
    unit_in_row_of_units,
)

_HEADER_ROWS = 10  # The labels that a footer must not have are taken from this many rows.
_TOTAL_TOLERANCE = 0.01  # A total may differ from the sum by this share, since both are rounded.


# Units


def split_off_units(table: Table) -> tuple[Table, Table | None]:
    """Return the table without its row of units, and that row as a table, if there is one."""
    rows_with_numbers = 0
    for i, row in enumerate(table.rows[:PREAMBLE_ROWS]):
        is_last = i == len(table.rows) - 1
        if not is_last and (_is_row_of_units(row) or _is_second_heading(table.rows, i)):
            return table.without(j == i for j in range(len(table.rows))), table.select([i])
        if sum(map(is_amount, row)) > 1:
            rows_with_numbers += 1
        if rows_with_numbers > 1:  # The first may be a header of numbered nodes.
            break
    return table, None


def _is_row_of_units(row: list[str]) -> bool:
    """Tell whether a row is like "unit,ohm,kohm" or ",km,km". Unlike labels, units repeat."""
    cells = [cell for cell in row[1:] if not is_blank(cell)]
    if not cells or any(map(is_value, cells)) or is_amount(row[0]):
        return False
    units = [parse_unit(cell) for cell in cells]
    has_repeat = len(set(cells)) < len(cells)
    if None in units:
        return has_repeat and len(set(cells)) == 1
    has_name = row[0].casefold() in UNIT_NAMES
    return has_repeat or has_name or all(unit and len(unit.spelling) > 2 for unit in units)


def _is_second_heading(rows: list[list[str]], i: int) -> bool:
    """Tell whether row i is like ",-,-" or ",km,V", between the header and the labelled rows."""
    row = rows[i]
    if i == 0 or any(map(is_amount, row)) or row[0].casefold() not in ("", *UNIT_NAMES):
        return False
    header = rows[i - 1]
    row_labels = {later[0] for later in rows[i + 1 :]}
    if "" in row_labels or not row_labels.isdisjoint(row) or (row[0] and row[0] in header):
        return False
    has_blanks_only = all(map(is_blank, row)) and not header[0]
    return has_blanks_only or not row_labels.isdisjoint(header[1:])


def read_units(
    table: Table, usage: Usage, unit_row: Table | None, corner: str, width: int
) -> tuple[Unit, list[Unit] | None]:
    """Return the unit of the whole matrix, and that of each value if they are given by side.

    The units may be in the corner, in a row or in a column. What is read is added to `usage`.
    """
    heading = unit_in_heading(corner)
    height = len(usage.lines)

    by_column = [] if unit_row is None else _units_in_row(unit_row.rows[0])
    if by_column:
        assert unit_row is not None
        usage.heading_lines = {*usage.heading_lines, unit_row.lines[0]}
        if len({unit.meaning for unit in by_column}) == 1:
            return by_column[0], None
        if len(by_column) != width:
            raise InputError(
                f"{unit_row.where(0)} has {len(by_column)} units for {width} columns of values"
            )
        return heading, by_column * height

    by_row = _units_in_column(table, usage)
    if by_row is None:
        return heading, None
    return heading, [unit for unit in by_row for _ in range(width)]


def _units_in_row(row: list[str]) -> list[Unit]:
    """Return the units in a row. As in a heading, a bare prefix such as m does not count."""
    return [unit for unit in map(unit_in_row_of_units, row) if unit != NO_UNIT]


def _units_in_column(table: Table, usage: Usage) -> list[Unit] | None:
    """Return each row's unit, if a column that is neither labels nor values holds those."""
    data_lines = set(usage.lines)
    data = table.without(line not in data_lines for line in table.lines)
    for j, name in enumerate(usage.names):
        if j in usage.columns or len(data.rows) != len(usage.lines):
            continue
        column = UnitColumn(name, data.column(j))
        if column.holds_units:
            usage.columns = {*usage.columns, j}
            return column.read(data.where)
    return None


# Footers and totals


def without_footer(table: Table) -> Table:
    """Drop the last rows as long as they are prose, and not a row of the matrix."""
    rows = table.rows
    end = len(rows)
    while end > 2 and not all(map(is_value, rows[end - 1])):
        above = rows[: end - 1]
        # Whichever of the top rows is the header, the columns' labels are among these cells.
        labels = {cell for row in above[:_HEADER_ROWS] for cell in row[1:]} - {""}
        if not _is_prose(rows[end - 1], above, labels):
            break
        end -= 1
    return table.above(end)


def _is_prose(row: list[str], above: list[list[str]], labels: set[str]) -> bool:
    """Tell whether a row has words and hardly a value, and no label of the matrix."""
    last_cell = row[filled_width(row) - 1]  # Some programs put the labels on the right.
    if row[0] in labels or (last_cell in labels and not is_value(last_cell)):
        return False
    if filled_width(row) > 1:
        word_count = sum(not is_value(cell) for cell in row[1:])
        return word_count >= max(1, sum(map(is_amount, row)))

    # A word alone may label a node that has no value in its row, unless the matrix is complete.
    if is_value(above[-1][0]) or any(other[0] in labels for other in above):
        return True
    lacks_padding = len(row) == 1 and above[-1][-1] == ""  # A node's row would have empty cells.
    return lacks_padding or filled_width(above[-1]) == len(above) + 1


def without_total_rows(frame: Frame) -> Frame:
    """Drop last rows such as "Total", if the others are a whole matrix with labels on both sides.

    A node of that name has a column too, and its row does not hold the sums of the others.
    """
    rows = frame.body.rows
    end = len(rows)
    while end > 2 and is_summary(rows[end - 1][0]):
        end -= 1
    if frame.header is None or end == len(rows):
        return frame

    row_labels = label_set(row[0] for row in rows[:end])
    first_columns = (frame.header[:end], frame.header[1 : end + 1])  # without and with a corner
    if row_labels not in map(label_set, first_columns):
        return frame
    for row in rows[end:]:
        if row[0] in frame.header and not _sums_up(row, frame.body.above(end)):
            return frame
    return frame._replace(body=frame.body.above(end))


def _sums_up(row: list[str], square: Table) -> bool:
    """Tell whether a row holds the sums or the means of the columns of a labelled square."""
    n = len(square.rows)
    cells = [cell_at(line, j) for line in [*square.rows, row] for j in range(1, n + 1)]
    try:
        values = parse_numbers(cells, square, str).reshape(n + 1, n)
    except InputError:
        return False
    sums = np.nansum(values[:-1], axis=0)
    is_sum = np.allclose(values[-1], sums, rtol=_TOTAL_TOLERANCE, atol=0)
    is_mean = np.allclose(values[-1], sums / n, rtol=_TOTAL_TOLERANCE, atol=0)
    return is_sum or is_mean


def without_total_columns(frame: Frame) -> Frame:
    """Drop last columns such as "Total", if they have no row and the others are a whole matrix."""
    header = frame.header
    body = frame.body
    n = len(body.rows)
    if header is None:
        return frame
    end = len(header)
    while end > n and is_summary(header[end - 1]):
        end -= 1
    row_labels = label_set(row[0] for row in body.rows)
    if end == len(header) or end > n + 1 or label_set(header[end - n : end]) != row_labels:
        return frame

    origins = list(range(n + 1)) if frame.origins is None else frame.origins[: n + 1]
    body = dataclasses.replace(body, rows=[row[: n + 1] for row in body.rows])
    return frame._replace(body=body, header=header[:end], origins=origins)
