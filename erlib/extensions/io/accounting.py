"""Name whatever a reader has left of a table, so that nothing is dropped in silence.

A reader does not report what it skips. It records what it has used, as a `Usage`, and
`report_unused` compares that with the whole table. So a row or a column that some rule passes over
is named without that rule having to say so.

Three things hold no information, and are not named: empty rows and columns, an unheaded column that
counts the rows, and comments that could not be data.
"""

from collections.abc import Sequence

from erlib._utils.errors import notice
from erlib.extensions.io.columns import filled_width
from erlib.extensions.io.table import (
    QUOTED_CHARACTERS,
    Entries,
    Table,
    Usage,
    cell_at,
    counts_rows,
    is_amount,
    is_value,
    quote_row,
)

COLUMNS_HINT = " (--columns names others)"

# A notice stays short by giving only this many ...
_MOST_QUOTED_ROWS = 3  # ... rows with their text,
_MOST_NAMED_COLUMNS = 15  # columns by their names, and the rest by their numbers,
_MOST_RANGES = 10  # and ranges of numbers.

_COMMENT_MARKS = "#% "


def report_unused(table: Table, entries: Entries) -> None:
    """Give one notice of the rows, columns and comments of `table` that `entries` do not use."""
    usage = entries.usage
    assert usage is not None
    data_lines = set(usage.lines)
    data_rows = []
    skipped_rows = []
    for line, row in zip(table.lines, table.rows, strict=True):
        if line in data_lines:
            data_rows.append(row)
        elif line not in usage.heading_lines and any(row):
            skipped_rows.append((line, row))
    ignored_columns = _unused_columns(data_rows, usage)
    doubtful_comments = _comments_like_data(table, entries, usage)

    parts = []
    says_columns = bool(usage.choice) and (usage.is_guess or bool(ignored_columns))
    if skipped_rows:
        parts.append(_describe_skipped(skipped_rows, data_lines, table))
    if doubtful_comments:
        parts.append(
            f"skipped {len(doubtful_comments):,} comment(s) that look like data, on"
            f" {_name_rows(doubtful_comments, table)}: quote a label that holds # or %"
        )
    if says_columns:
        parts.append(usage.choice)
    if ignored_columns:
        parts.append(f"ignored {_name_columns(ignored_columns, usage.names)}")
    if parts:
        notice("; ".join(parts) + (COLUMNS_HINT if says_columns else ""))


def _unused_columns(data_rows: list[list[str]], usage: Usage) -> list[int]:
    """Return the columns that have a name or a filled cell, and that were not read."""
    width = max([len(usage.names), *map(len, data_rows)])
    unused = []
    for j in sorted(set(range(width)) - set(usage.columns)):
        cells = [cell_at(row, j) for row in data_rows]
        has_name = cell_at(usage.names, j) != ""
        numbers_the_rows = bool(usage.names) and counts_rows(cells)
        if has_name or (any(cells) and not numbers_the_rows):
            unused.append(j)
    return unused


# Comments


def _comments_like_data(
    table: Table, entries: Entries, usage: Usage
) -> list[tuple[int, list[str]]]:
    """Return the lines that were cut at # or %, though they have the form of the data."""
    if not table.comments:
        return []
    if usage.ends is None:
        return [(line, row) for line, row in table.comments if _could_be_in_matrix(row, usage)]

    labels = set(map(str, entries.nodes))
    return [(line, row) for line, row in table.comments if _could_be_in_list(row, usage, labels)]


def _could_be_in_list(row: list[str], usage: Usage, labels: set[str]) -> bool:
    """Tell whether a comment would pass as a row of a pair list or an edge list."""
    assert usage.ends is not None
    if not filled_width(row) <= usage.width or len(row) <= max(usage.ends):
        return False
    is_set_off = not row[0].strip(_COMMENT_MARKS)  # as in "# 6 6", split at its spaces
    if is_set_off and row[0] not in labels:
        return False

    if usage.value is not None:
        return usage.value < len(row) and is_value(row[usage.value])
    starts_like_label = row[0][1:2].strip(_COMMENT_MARKS) != ""
    return starts_like_label or any(row[j] in labels for j in usage.ends)


def _could_be_in_matrix(row: list[str], usage: Usage) -> bool:
    """Tell whether a comment would pass as a row of values, or as a label for each column."""
    values = [cell for j, cell in enumerate(row) if j > 0 and j in usage.columns]
    is_set_off = not row[0].strip(_COMMENT_MARKS)
    if is_set_off:  # as in "# 0 1.5", where the mark has moved each cell to the next column
        values = row[1:]
    if any(map(is_amount, values)) and all(map(is_value, values)):
        return True
    labels = {cell for cell in row if cell.strip(_COMMENT_MARKS)}
    return len(labels) == len(usage.columns) > 1


# Naming


def _describe_skipped(rows: list[tuple[int, list[str]]], data_lines: set[int], table: Table) -> str:
    """Name the skipped rows. A single one above the data may be a header, or a lost first row."""
    line, row = rows[0]
    if len(rows) == 1 and line < min(data_lines, default=0):
        return f"skipped {table.row_word} {line} and read the data below {quote_row(row)}"
    return f"skipped {_name_rows(rows, table)}"


def _name_rows(rows: list[tuple[int, list[str]]], table: Table) -> str:
    """Name rows as in "lines 1-2, 9 ('Run 3', 'May', 'Total 12')"."""
    plural = "s" if len(rows) > 1 else ""
    quoted = [quote_row(row) for _, row in rows[:_MOST_QUOTED_ROWS]]
    if len(rows) > _MOST_QUOTED_ROWS:
        quoted.append("...")
    numbers = _as_ranges([line for line, _ in rows])
    return f"{table.row_word}{plural} {numbers} ({', '.join(quoted)})"


def _name_columns(columns: list[int], names: Sequence[str]) -> str:
    """Name columns as in "'id', 'note', the columns 7-9", by numbers from 1 for want of names."""
    named = [j for j in columns if cell_at(names, j)][:_MOST_NAMED_COLUMNS]
    numbers = [j + 1 for j in columns if j not in named]
    items = [repr(names[j][:QUOTED_CHARACTERS]) for j in named]
    if numbers:
        plural = "s" if len(numbers) > 1 else ""
        items.append(f"the column{plural} {_as_ranges(numbers)}")
    return ", ".join(items)


def _as_ranges(numbers: list[int]) -> str:
    """Spell rising numbers as in "1-3, 7"."""
    ranges: list[list[int]] = []
    for number in numbers:
        if ranges and number - ranges[-1][-1] <= 1:
            ranges[-1].append(number)
        else:
            ranges.append([number])

    spelled = []
    for run in ranges[:_MOST_RANGES]:
        spelled.append(str(run[0]) if run[0] == run[-1] else f"{run[0]}-{run[-1]}")
    left_over = sum(map(len, ranges[_MOST_RANGES:]))
    if left_over:
        spelled.append(f"and {left_over:,} more up to {numbers[-1]}")
    return ", ".join(spelled)
