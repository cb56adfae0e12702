"""Read a triangle that is saved as a vector of text: one column or one row of n(n-1)/2 values."""

import dataclasses
import math

from erlib._utils.errors import InputError, notice
from erlib.extensions.io import matrices
from erlib.extensions.io.columns import PREAMBLE_ROWS, STARTS_LIKE_NUMBER, filled_width, name_role
from erlib.extensions.io.quantities import UnitColumn, read_values
from erlib.extensions.io.table import (
    Entries,
    Table,
    Usage,
    cell_at,
    counts_rows,
    is_amount,
    is_id,
    is_quantity,
    is_value,
)
from erlib.extensions.io.units import NO_UNIT, Unit, unit_in_heading

_LIST_WIDTH = 3  # A single row of this many cells can also be a pair list.


def read_vector(table: Table) -> Entries | None:
    """Read a table that is one column or one row of values below any titles, or return None."""
    start = _first_row_of_values(table)
    remarked_start = _first_row_with_remark(table, len(table.rows) if start is None else start)
    if remarked_start is not None:
        return _read_column(table, remarked_start)
    if start is None:
        return None
    if start == len(table.rows) - 1 and filled_width(table.rows[start]) > 1:
        return _read_row(table, start)
    return _read_column(table, start)


def _first_row_of_values(table: Table) -> int | None:
    for i, row in enumerate(table.rows[:PREAMBLE_ROWS]):
        is_pandas_header = i == 0 and row in (["0"], ["", "0"])
        is_mistyped = len(row) == 1 and STARTS_LIKE_NUMBER.match(row[0]) is not None
        if (is_mistyped or all(map(is_value, row))) and not is_pandas_header:
            return i
    return None


def _first_row_with_remark(table: Table, end: int) -> int | None:
    """Return where the rows such as "1.5,redo" begin that stand just above row `end`.

    A title such as "6 values" looks the same, so they count only if the vector needs them.
    """
    start = end
    while start > 0 and _is_value_with_remark(table.rows[start - 1]):
        start -= 1
    if start < end and _is_triangular(len(table.rows) - start):
        return start
    return None


def _is_value_with_remark(row: list[str]) -> bool:
    """Tell whether a row is a value, and then at most one cell that is no number."""
    has_value = row[0] != "" and is_value(row[0])
    return has_value and filled_width(row) <= 2 and not is_amount(cell_at(row, 1))


def _read_row(table: Table, position: int) -> Entries | None:
    """Read the last row as a vector, unless it is one pair, or has a header as a matrix would."""
    row = table.rows[position]
    titles = table.rows[:position]
    width = filled_width(row)
    if width < _LIST_WIDTH or any(filled_width(title) >= width - 1 for title in titles):
        return None
    if width == _LIST_WIDTH and sum(map(_could_be_node, row)) >= 2:
        return None
    if any(is_amount(cell) for title in titles for cell in title[1:] if len(title) == _LIST_WIDTH):
        return None

    # Empty cells at the end are unmeasured pairs only if the vector needs them.
    cells = row if _is_triangular(len(row)) and not _is_triangular(width) else row[:width]
    usage = Usage([table.lines[position]], range(len(cells)))
    return _as_entries(cells, table.select([position] * len(cells)), usage, heading="")


def _could_be_node(cell: str) -> bool:
    return is_id(cell) or is_quantity(cell) or not is_amount(cell)


def _read_column(table: Table, start: int) -> Entries | None:
    """Read the rows from `start` on, if each is one value, with at most one cell beside it.

    That cell is the row's number before the value, or a unit or a remark after it.
    """
    data = table.below(start)
    header = table.rows[start - 1] if start > 0 else []
    if header and data.rows[0] == ["-"] and _is_triangular(len(data.rows) - 1):
        data = data.below(1)  # It stands for the unit, and not for an unmeasured pair.
    if not data.rows:
        return None
    width = max(map(filled_width, data.rows))

    is_split_at_decimal_comma = width == 2 and table.delimiter == table.decimal
    is_numbered = width == 2 and counts_rows(data.column(0))
    heads_only_values = header[:-1] == [""] or (len(header) == 1 and not is_split_at_decimal_comma)
    if is_numbered and heads_only_values:
        cells = data.column(1)
    elif width == 2 and not is_numbered and all(map(_is_value_with_remark, data.rows)):
        return _read_column_with_remarks(data, table.above(start))
    elif width == 1 or is_split_at_decimal_comma:
        cells = [table.delimiter.join(row[: filled_width(row)]) for row in data.rows]
    else:
        return None
    _check_no_gaps(data)

    heading = " ".join(header).strip()
    usage = Usage(data.lines, range(width))
    if _names_values(heading):
        usage.heading_lines = {table.lines[start - 1]}
    return _as_entries(cells, data, usage, heading)


def _read_column_with_remarks(data: Table, titles: Table) -> Entries:
    """Read the first of two columns. The second is applied if it holds units."""
    _check_no_gaps(data)
    header = titles.rows[-1] if titles.rows else []
    heading = cell_at(header, 0)
    usage = Usage(data.lines, columns=[0])
    if _names_values(heading):
        usage.heading_lines = {titles.lines[-1]}
        usage.names = header

    units = None
    beside = UnitColumn(cell_at(header, 1), data.column(1))
    if beside.holds_units:
        units = beside.read(data.where)
        usage.columns = [0, 1]
    return _as_entries(data.column(0), data, usage, heading, units)


def _names_values(heading: str) -> bool:
    return name_role(heading) == "value" or unit_in_heading(heading) != NO_UNIT


def _check_no_gaps(data: Table) -> None:
    """Refuse empty lines that could be unmeasured pairs, since they would shift all later ones."""
    span = data.lines[-1] - data.lines[0] + 1
    if span > len(data.rows) and _is_triangular(span):
        gap = next(i for i, line in enumerate(data.lines) if line != data.lines[0] + i)
        raise InputError(
            f"the values have a gap above {data.where(gap)}; write NA for an unmeasured pair,"
            " or else remove the gap"
        )


def _is_triangular(count: int) -> bool:
    """Tell whether a count is n(n-1)/2 for some n, which holds if 1 + 8 count is a square."""
    return math.isqrt(1 + 8 * count) ** 2 == 1 + 8 * count


def _as_entries(
    cells: list[str], data: Table, usage: Usage, heading: str, units: list[Unit] | None = None
) -> Entries:
    """Read the cells as a vector. `data` has a row for each cell, to name its place."""
    values, notation = read_values(cells, data, data.where, unit_in_heading(heading), units)
    try:
        entries = matrices.from_vector(values)
    except InputError as error:
        raise InputError(f"from {data.where(0)} on: {error}") from None
    notice(
        f"read the {len(cells):,} values as a triangle of {len(entries.nodes):,} nodes,"
        " in the order (0, 1), (0, 2), ..., (1, 2), ..."
    )
    return dataclasses.replace(entries, where=data.where, notation=notation, usage=usage)
