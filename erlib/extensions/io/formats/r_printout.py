"""Read a matrix or a `dist` as R prints it, wrapped to the width of the console or not.

R prints as many columns as fit, below a line with their names, and then starts again with the next
columns. That line is indented, since it has no name of a row. Each value ends exactly below the end
of its column's name, which tells the columns apart where cells are blank or names hold spaces.
pandas prints a data frame in the same way.

A text that is not aligned like this is left to the reader of delimited text.
"""

import itertools
import re
import unicodedata
from typing import NamedTuple

from erlib._utils.errors import InputError, notice
from erlib.extensions.io.formats.base import File, Request, list_names
from erlib.extensions.io.structured import NO_VALUE, labelled_matrix
from erlib.extensions.io.table import Table, is_id, is_value

_SEARCHED_CHARACTERS = 100_000  # A header and a row are looked for within this many characters,
_TRIAL_LINES = 10  # and this many lines from the header on must be aligned.
_HEADER_ABOVE_ROW = re.compile(r"\n(?:## |#> )?(?: |\[,1\]).*\n(?:## |#> )?(?:\S| +\[1,\])")
_OUTPUT_MARK = re.compile(r"^(?:##|#>) ?")  # what knitr and reprex put before each line of output
_PROMPT = re.compile(r"[>+]( |$)")
_PANDAS_SIZE = re.compile(r"\[\d+ rows x \d+ columns\]")
_WORD = re.compile(r"\S+")
_ROW_NUMBER = re.compile(r" *\[(\d+),\]")  # R's name for a row that has none, such as [7,]
_COLUMN_NUMBER = re.compile(r"\[,(\d+)\]")
_FILLER = "\0"  # It stands for the second place that a wide character, as of Chinese, takes up.


class _Line(NamedTuple):
    number: int
    text: str


class _Block(NamedTuple):
    """Some columns of the matrix, with all of its rows."""

    column_labels: list[str]
    row_labels: list[str]
    rows: list[list[str]]
    lines: list[int]


def starts_aligned(file: File) -> bool:
    """Tell from its top alone whether a text could be a printout, so that tables lose no time."""
    top = file.text[:_SEARCHED_CHARACTERS]
    if not _HEADER_ABOVE_ROW.search("\n" + top):
        return False
    if len(top) < len(file.text):
        top = top.rpartition("\n")[0]
    _, groups = _split_at_headers(output_lines(top))
    return bool(groups) and _read_block(groups[0][:_TRIAL_LINES]) is not None


def read(file: File, request: Request) -> Table | None:
    """Return the printed matrix, or None if the text is not one."""
    titles, groups = _split_at_headers(output_lines(file.text))
    first = _read_block(groups[0]) if groups else None
    if first is None:
        return None
    matrix = _join(first, groups[1:])
    if matrix is None:
        return None

    table = _as_table(matrix, is_wrapped=len(groups) > 1)
    if table is not None and titles:
        skipped = list_names([repr(line.text) for line in titles])
        notice(f"read the data from line {groups[0][0].number} on, below {skipped}")
    return table


# Lines and blocks


def output_lines(text: str) -> list[_Line]:
    """Return the lines that R printed, without the commands that the user typed around them."""
    lines = [_Line(number, line.rstrip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [line for line in lines if line.text]

    is_marked = [_OUTPUT_MARK.match(line.text) is not None for line in lines]
    if any(is_marked) and all(is_marked[is_marked.index(True) :]):
        lines = [_Line(line.number, _OUTPUT_MARK.sub("", line.text)) for line in lines]
    return [line for line in lines if line.text and not _is_aside(line.text)]


def _is_aside(text: str) -> bool:
    return text.startswith("# ") or bool(_PROMPT.match(text) or _PANDAS_SIZE.fullmatch(text))


def _split_at_headers(lines: list[_Line]) -> tuple[list[_Line], list[list[_Line]]]:
    """Return the titles, and the lines of each block with its header first."""
    above: list[_Line] = []
    groups: list[list[_Line]] = []
    for line in lines:
        if line.text.startswith(" ") and not _ROW_NUMBER.match(line.text):
            groups.append([line])
        elif groups:
            groups[-1].append(line)
        else:
            above.append(line)

    # Copying often loses the indentation of the very first line.
    is_as_long_as_block = bool(groups) and len(above) >= len(groups[0]) > 1
    starts_with_column = len(above) > 1 and _COLUMN_NUMBER.match(above[0].text) is not None
    if is_as_long_as_block or starts_with_column:
        header, *rows = above
        width = max(len(_widened(row.text)) for row in rows)
        return [], [[_Line(header.number, _widened(header.text).rjust(width)), *rows], *groups]
    return above, groups


def _widened(text: str) -> str:
    """Give a text one character for each place that it takes up on a console."""
    if text.isascii() or _FILLER in text:
        return text
    characters = unicodedata.normalize("NFC", text)
    return "".join(
        c + _FILLER if unicodedata.east_asian_width(c) in "WF" else c for c in characters
    )


def _read_block(group: list[_Line]) -> _Block | None:
    """Cut a header and its rows into columns, or return None if they are not aligned."""
    header = _widened(group[0].text).removesuffix("\\")  # pandas marks a wrapped header so.
    texts = [_widened(line.text) for line in group[1:]]
    name_ends = [word.end() for word in _WORD.finditer(header)]
    value_ends = {word.end() for text in texts for word in _WORD.finditer(text)}
    ends = [end for end in name_ends if end in value_ends]
    if not ends:
        return None

    rows = []
    for text in texts:
        row = _cut_row(text, ends)
        if row is None:
            return None
        rows.append(row)

    # Columns that have no value at all, as where the last rows are lost, are named too.
    names = [header[start:end] for start, end in itertools.pairwise([0, *ends])]
    names += header[ends[-1] :].split()
    padding = [""] * (len(names) - len(ends))
    return _Block(
        column_labels=[_narrowed(name) for name in names],
        row_labels=[_narrowed(row[0]) for row in rows],
        rows=[row[1:] + padding for row in rows],
        lines=[line.number for line in group[1:]],
    )


def _narrowed(text: str) -> str:
    return text.replace(_FILLER, "").strip()


def _cut_row(text: str, ends: list[int]) -> list[str] | None:
    """Return a row's label and its cells, if each cell is blank or a value that ends in place."""
    if len(text) > ends[-1]:
        return None
    text = text.ljust(ends[-1])
    label, _, first_cell = text[: ends[0]].rpartition(" ")
    if not label.strip():
        return None

    cells = [first_cell]
    for start, end in itertools.pairwise(ends):
        if text[start] != " ":
            return None
        cells.append(text[start:end].lstrip(" "))
    if any(" " in cell or not is_value(cell) for cell in cells):
        return None
    return [label, *cells]


def _join(first: _Block, groups: list[list[_Line]]) -> _Block | None:
    """Put the later blocks to the right of the first. All must have the same rows."""
    for position, group in enumerate(groups):
        block = _read_block(group)
        if block is not None and block.row_labels == first.row_labels:
            first.column_labels.extend(block.column_labels)
            for row, further_cells in zip(first.rows, block.rows, strict=True):
                row.extend(further_cells)
            continue

        starts_alike = len(group) > 1 and group[1].text.startswith(first.row_labels[0])
        if not starts_alike and position == 0:
            return None
        raise _cut_short(f"the columns below line {group[0].number} lack rows, or are out of line")
    return first


# The labels


def _as_table(matrix: _Block, is_wrapped: bool) -> Table | None:
    """Lay the printout out with its labels. One that is plain delimited text gives None."""
    row_numbers = _numbers_in(matrix.row_labels, _ROW_NUMBER)
    column_numbers = _numbers_in(matrix.column_labels, _COLUMN_NUMBER)
    rows = row_numbers or matrix.row_labels
    columns = column_numbers or matrix.column_labels

    if len(rows) == len(columns):
        if row_numbers and not column_numbers:
            rows = columns
        elif column_numbers and not row_numbers:
            columns = rows
    elif row_numbers and _could_list_pairs(matrix):
        cells = [[cell or NO_VALUE for cell in row] for row in matrix.rows]
        if column_numbers:
            return Table(cells, matrix.lines, delimiter=" ")
        return Table([columns, *cells], [matrix.lines[0], *matrix.lines], delimiter=" ")

    # A dist has no row for its first node, and no column for its last.
    if len(rows) > 1 and rows[:-1] == columns[1:] and rows[-1] != columns[0]:
        if not matrix.rows[-1][-1]:
            raise _cut_short("its last row lacks values")
        nodes = [columns[0], *rows]
        square = [[""] * len(nodes), *([*row, ""] for row in matrix.rows)]
        return labelled_matrix(nodes, nodes, square, [matrix.lines[0], *matrix.lines])

    is_whole = sorted(rows) == sorted(columns)
    if not is_whole:
        _report_missing_part(rows, columns)
    if is_whole or is_wrapped or row_numbers or column_numbers:
        return labelled_matrix(rows, columns, matrix.rows, matrix.lines)
    return None


def _could_list_pairs(matrix: _Block) -> bool:
    """Tell whether a printout has a row for each pair, as two columns of ids show."""
    columns = zip(*matrix.rows, strict=True)
    return sum(all(map(is_id, column)) for column in columns) >= 2


def _numbers_in(labels: list[str], pattern: re.Pattern[str]) -> list[str]:
    """Return the numbers that R shows for want of names, or nothing if there are names."""
    matches = [pattern.fullmatch(label) for label in labels]
    return [match[1] for match in matches if match] if all(matches) else []


def _report_missing_part(rows: list[str], columns: list[str]) -> None:
    """Name a printout whose labels stop early on one side.

    A dist is always whole. Of a matrix, the user may have printed only some rows or columns.
    """
    sizes = f"it has {len(rows):,} rows and {len(columns):,} columns"
    is_dist = len(columns) > 1 and columns[0] not in rows and _start_alike(rows, columns[1:])
    if is_dist:
        raise _cut_short(sizes)
    if _start_alike(rows, columns):
        notice(f"the printed matrix may have been cut short: {sizes}")


def _start_alike(labels: list[str], others: list[str]) -> bool:
    return all(label == other for label, other in zip(labels, others, strict=False))


def _cut_short(evidence: str) -> InputError:
    return InputError(
        f"this printout of a matrix was cut short: {evidence};"
        ' in R, call write.csv(as.matrix(x), "values.csv") to save all of the values'
    )
