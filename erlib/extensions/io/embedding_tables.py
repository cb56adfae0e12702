"""Find the labels and the vectors in a table that has a row for each node.

A *coordinate* is a column of numbers that belongs to the vectors. A column of text is none. Nor is
a column of varying whole numbers among columns of fractions, which is an id, a class or a count. To
take it for a coordinate would spoil every cosine.
"""

from collections.abc import Hashable

import numpy as np

from erlib._utils.errors import InputError, notice
from erlib._utils.linalg import Array
from erlib.extensions.io.columns import filled_width
from erlib.extensions.io.decimals import parse_numbers
from erlib.extensions.io.formats.base import notice_ignored
from erlib.extensions.io.labels import label_positions
from erlib.extensions.io.table import (
    Table,
    count_filled,
    counts_rows,
    is_blank,
    is_id,
    is_number,
    is_summary,
    quote_row,
)

# What a column holds is told from this many of its first cells.
_SAMPLED_ROWS = 200


def read_table(table: Table, labels: bool | None) -> tuple[list[Hashable], Array]:
    """Return the nodes and their vectors. `labels` says whether the first column has labels."""
    table, names = _split_header(_without_titles(table))
    table = _without_summaries(table)
    _refuse_long_rows(table)
    sample = table.above(_SAMPLED_ROWS)
    columns = [sample.column(j) for j in range(len(names))]

    coordinates = _find_coordinates(columns)
    if labels is None:
        _refuse_ambiguous_labels(table, columns)
        label_column = _find_labels(table, [j for j in range(len(names)) if j not in coordinates])
    elif labels:
        label_column = 0
        coordinates = [j for j in coordinates if j != 0]
    else:
        label_column = None
        if _is_numeric(columns[0]):  # We were told that these numbers are no labels.
            coordinates = sorted({0, *coordinates})
    if not coordinates:
        raise InputError("no column holds numbers; give each dimension a column of its own")

    unused = [j for j in range(len(names)) if j not in coordinates and j != label_column]
    notice_ignored("column", [names[j] for j in unused if any(columns[j])])
    vectors = read_vectors(table, coordinates)
    if label_column is None:
        return list(range(len(vectors))), vectors
    return read_labels(table, label_column), vectors


def read_labels(table: Table, column: int) -> list[Hashable]:
    """Return the node of each row."""
    cells = table.column(column)
    if "" in cells:
        raise InputError(f"{table.where(cells.index(''))} has no label")
    nodes, positions = label_positions(cells, table, sort_ids=False)
    if len(nodes) < len(cells):
        repeat = int(np.argmax(positions != np.arange(len(cells))))
        raise InputError(f"{table.where(repeat)}: the node {cells[repeat]!r} has a second vector")
    return nodes


def read_vectors(table: Table, coordinates: list[int]) -> Array:
    """Return the numbers in these columns, of which none may be missing."""
    cells = [cell for j in coordinates for cell in table.column(j)]
    height = len(table.rows)
    numbers = parse_numbers(cells, table, lambda i: table.where(i % height))
    vectors = numbers.reshape(-1, height).T
    is_complete = np.isfinite(vectors).all(axis=1)
    if not is_complete.all():
        raise InputError(
            f"{table.where(int(is_complete.argmin()))}: a number is missing or infinite"
        )
    return vectors


def _without_titles(table: Table) -> Table:
    """Drop the rows above the data that fill less than half of the table's width."""
    width = int(np.median([count_filled(row) for row in table.rows]))
    start = 0
    while 2 * count_filled(table.rows[start]) < width:
        notice(f"ignored {table.where(start)}, {quote_row(table.rows[start])}")
        start += 1
    return table.below(start)


def _without_summaries(table: Table) -> Table:
    """Drop the rows below the data that a spreadsheet labels as a total or an average."""
    end = len(table.rows)
    while end > 1 and is_summary(table.rows[end - 1][0]):
        end -= 1
        notice(f"ignored {table.where(end)}, {quote_row(table.rows[end])}")
    return table.above(end)


def _split_header(table: Table) -> tuple[Table, list[str]]:
    """Return the rows of data, and a name for each column. Without a header, that is its number."""
    first = table.rows[0]
    width = max(map(len, table.rows))
    names = [str(j + 1) for j in range(width)]

    # pandas names its columns 0, 1, 2 and so on, after those that have a name.
    numbers = [cell for cell in first if is_number(cell)]
    words = [cell for cell in first if cell and not is_number(cell)]
    could_be_names = first[0] == "" or all(map(str.isdigit, numbers))
    is_numbered = len(numbers) > 1 and counts_rows(numbers) and could_be_names
    if not is_numbered and len(numbers) >= len(words):
        return table, names
    if len(table.rows) == 1:
        raise InputError("there are no data below the header")

    # R writes no name above the labels.
    header = ["", *first] if len(first) == width - 1 else first
    for j, name in enumerate(header):
        names[j] = name or names[j]
    return table.below(1), names


def _refuse_long_rows(table: Table) -> None:
    """A row with a cell too many may have all of its numbers in the wrong columns."""
    widths = [filled_width(row) for row in table.rows]
    usual = int(np.median(widths))
    for i, width in enumerate(widths):
        if width > usual and is_number(table.rows[i][width - 1]):
            raise InputError(f"{table.where(i)} has {width:,} cells, and most rows have {usual:,}")


def _find_coordinates(columns: list[list[str]]) -> list[int]:
    """Return the positions of the columns that belong to the vectors, judged by their content."""
    numeric = [j for j, cells in enumerate(columns) if _is_numeric(cells)]
    if all(_is_whole(columns[j]) for j in numeric):  # The vectors have been quantised.
        return numeric
    return [j for j in numeric if not _is_whole(columns[j]) or _is_constant(columns[j])]


def _refuse_ambiguous_labels(table: Table, columns: list[list[str]]) -> None:
    has_only_whole_numbers = all(_is_numeric(cells) and _is_whole(cells) for cells in columns)
    if has_only_whole_numbers and _is_distinct(table.column(0)):
        raise InputError(
            "all cells are whole numbers, so the first column could be labels or coordinates;"
            " say which with --labels or --no-labels"
        )


def _find_labels(table: Table, candidates: list[int]) -> int | None:
    """Choose the column of labels. One that only counts the rows is the last resort."""
    distinct = [j for j in candidates if _is_distinct(table.column(j))]
    for j in distinct:
        if not counts_rows(table.column(j)):
            return j
    if distinct:
        return distinct[-1]
    # A first column with a repeat is still the labels, and the repeat is then named in an error.
    return 0 if 0 in candidates else None


def _is_numeric(cells: list[str]) -> bool:
    """Tell whether most of a column's values are numbers. A stray word is reported later."""
    values = [cell for cell in cells if not is_blank(cell)]
    return 2 * sum(map(is_number, values)) > len(values)


def _is_whole(cells: list[str]) -> bool:
    return all(is_id(cell) for cell in cells if is_number(cell))


def _is_constant(cells: list[str]) -> bool:
    return len(set(cells)) == 1


def _is_distinct(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)
