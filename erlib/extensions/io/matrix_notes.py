"""Set aside the short notes above and below a matrix, such as "2024" and "Temperature,21.5".

A note that holds a number looks like a row of a triangle. What tells the two apart is the matrix's
diagonal of zeros, which runs through every row of the matrix and through no note.
"""

from erlib.extensions.io.columns import PREAMBLE_ROWS, filled_width
from erlib.extensions.io.table import Table, cell_at, is_number, is_value, is_zero

_NOTE_WIDTH = 2  # A note is one cell, or a key and its value.
_SHORTEST_DIAGONAL = 3  # Fewer zeros can line up by chance.


def without_notes(table: Table) -> Table:
    """Drop the short rows outside of the diagonal of zeros. A table without one stays whole."""
    diagonal = _find_diagonal(table.rows)
    if diagonal is None:
        return table

    start = 0
    while start < diagonal.start and _is_short(table.rows[start]):
        start += 1
    if start > 0 and "".join(table.rows[start - 1]) == str(len(diagonal)):
        start -= 1  # This is PHYLIP's count of the rows, which is understood and so is no note.

    # A row that the header names belongs to the matrix, however few values it has.
    header = table.rows[diagonal.start - 1] if start < diagonal.start else []
    end = len(table.rows)
    while end > diagonal.stop and not _is_named_in(header[1:], table.rows[end - 1]):
        end -= 1
    return table.above(end).below(start)


def _is_short(row: list[str]) -> bool:
    return filled_width(row) <= _NOTE_WIDTH


def _is_named_in(column_labels: list[str], row: list[str]) -> bool:
    return row[0] != "" and row[0] in column_labels


def _find_diagonal(rows: list[list[str]]) -> range | None:
    """Return the rows of the first diagonal of zeros that has only short rows below it."""
    for start in range(min(len(rows), PREAMBLE_ROWS)):
        for first_column in (0, 1):  # without and with a column of labels
            end = start
            while end < len(rows) and is_zero(cell_at(rows[end], first_column + end - start)):
                end += 1
            if end - start < _SHORTEST_DIAGONAL or not all(map(_is_short, rows[end:])):
                continue
            if first_column == 1 and _could_be_one_triangle(rows, start):
                return None
            return range(start, end)
    return None


def _could_be_one_triangle(rows: list[list[str]], start: int) -> bool:
    """Tell whether the row above `start` could be the top of a triangle without labels.

    In the rows "1", "2,0" and "3,4,0", the diagonal may just as well begin with the 1.
    """
    if start == 0 or not _is_short(rows[start]):
        return False
    above = rows[start - 1]
    return filled_width(above) == 1 and is_value(above[0]) and is_number(rows[start][0])
