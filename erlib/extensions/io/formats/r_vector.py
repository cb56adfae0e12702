"""Read a numeric vector as R prints it, wrapped to the width of the console or not.

Each line starts with the position of its first value, as in "[1] 1.5 4.0" and "[3] 2.5". The values
are handed on as one column of text, so they are read as any other vector is.
"""

import re
from typing import NamedTuple

from erlib._utils.errors import InputError, notice
from erlib.extensions.io.formats.base import File, Request, list_names
from erlib.extensions.io.formats.r_printout import output_lines
from erlib.extensions.io.table import Table, is_value

_SEARCHED_CHARACTERS = 100_000  # The first line is looked for within this many characters.
_FIRST_LINE = re.compile(r"^(?:##|#>)?[ \t]*\[1\][ \t]", re.MULTILINE)
_LINE = re.compile(r"\s*\[(?P<position>\d{1,12})\]\s(?P<values>.*)")
_ADVICE = 'in R, call write.csv(x, "values.csv") to save the values of one vector'


class _PrintedLine(NamedTuple):
    number: int
    position: int  # of its first value in the vector, from 1
    cells: list[str]


def has_first_line(file: File) -> bool:
    """Tell whether a line near the top starts with [1]."""
    return _FIRST_LINE.search(file.text, 0, _SEARCHED_CHARACTERS) is not None


def read(file: File, request: Request) -> Table | None:
    """Return the printed values as a headed column, or None if the text is not a vector."""
    printed = []
    others = []
    for line in output_lines(file.text):
        match = _LINE.fullmatch(line.text)
        cells = match["values"].split() if match else []
        if match and not cells[0].startswith('"'):  # R quotes a text, such as a printed title.
            printed.append(_PrintedLine(line.number, int(match["position"]), cells))
        else:
            others.append(line)
    if not printed or _has_labels(printed) or _are_rows_of_table(printed):
        return None
    if request.wants_graph:
        raise InputError(
            "this is a vector as R prints it, which is read as measurements only, and not as a"
            " graph; save an edge list or an adjacency matrix with write.csv"
        )
    _check_positions(printed)

    if others:
        skipped = [f"{line.number} ({line.text.strip()!r})" for line in others]
        notice(f"read a vector as R prints it, and skipped the line(s) {list_names(skipped)}")

    # Without a heading, a first value of 0 would be taken for the one that pandas writes.
    rows = [["value"]]
    numbers = [printed[0].number]
    for printed_line in printed:
        rows.extend([cell] for cell in printed_line.cells)
        numbers.extend([printed_line.number] * len(printed_line.cells))
    return Table(rows, numbers, delimiter=" ")


def _has_labels(printed: list[_PrintedLine]) -> bool:
    """Tell whether each line has a word, as "[1] [2] 1.5" has. One word may be a typing error."""
    return not any(all(map(is_value, line.cells)) for line in printed)


def _are_rows_of_table(printed: list[_PrintedLine]) -> bool:
    """Tell whether [1], [2], ... count the lines and not the values, as labels of rows do."""
    first = printed[0].position
    counts_lines = all(line.position == first + i for i, line in enumerate(printed))
    has_long_line = any(len(line.cells) > 1 for line in printed)
    return len(printed) > 1 and counts_lines and has_long_line


def _check_positions(printed: list[_PrintedLine]) -> None:
    """Refuse a printout that has lost or gained values, since all later ones would shift."""
    expected = 1
    for line in printed:
        if line.position == 1 and expected > 1:
            raise InputError(f"line {line.number} starts a second vector; {_ADVICE}")
        if line.position != expected:
            raise InputError(
                f"line {line.number} starts with [{line.position}], but {expected - 1:,} value(s)"
                f" stand above it; {_ADVICE}"
            )
        expected += len(line.cells)
