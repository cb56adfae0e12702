"""Build the Tables of sources that state their own structure, so that it need not be guessed.

A Parquet file knows the names of its columns, and a NEXUS file knows that it holds a matrix. Their
readers lay the data out as the plainest CSV file would have them, for the usual steps to read.
"""

import dataclasses
import enum
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from erlib._utils.errors import InputError
from erlib.extensions.io.limits import require_memory_for_cells
from erlib.extensions.io.objects import cell_text
from erlib.extensions.io.table import Table

NO_VALUE = "NaN"  # Gaps are spelled out, so that no row of a matrix looks shorter than the others.
_MAX_ADDED_CELLS = 100_000  # A few rows of a large matrix are not worth completing to a square.


@dataclasses.dataclass
class HeadedTable(Table):
    """A Table whose first row is known to be its header."""


@dataclasses.dataclass
class LabelledMatrix(HeadedTable):
    """A Table that is known to be a matrix with labels on both sides."""


def headed_table(names: Sequence[Any], rows: Sequence[Sequence[Any]]) -> HeadedTable:
    """Spell rows of Python values as a Table below their columns' names."""
    require_memory_for_cells(len(rows), len(names))
    cells = [list(map(cell_text, row)) for row in (names, *rows)]
    return HeadedTable(cells, range(len(cells)))


def labelled_vectors(labels: Sequence[Any], vectors: Sequence[Sequence[Any]]) -> HeadedTable:
    """Spell an embedding as a Table, with a row for each node and with numbered columns."""
    if len({len(vector) for vector in vectors}) > 1:
        raise InputError("the vectors have different lengths")
    rows = [[label, *vector] for label, vector in zip(labels, vectors, strict=True)]
    return headed_table(["node", *range(len(vectors[0]))], rows)


def labelled_matrix(
    row_labels: Sequence[Any],
    column_labels: Sequence[Any],
    rows: Iterable[Iterable[Any]],
    lines: Sequence[int] | None = None,
) -> LabelledMatrix:
    """Spell a matrix as a Table. If it comes from a text, `lines` says where each row starts."""
    require_memory_for_cells(len(row_labels), len(column_labels))
    cells = [["", *map(cell_text, column_labels)]]
    for label, row in zip(row_labels, rows, strict=True):
        values = [cell_text(value) or NO_VALUE for value in row]
        cells.append([cell_text(label), *values])

    if lines is None:
        return _completed(LabelledMatrix(cells, range(len(cells))))
    return _completed(LabelledMatrix(cells, [lines[0], *lines], delimiter=" "))


def _completed(matrix: LabelledMatrix) -> LabelledMatrix:
    """Give both sides of a matrix the same labels in one order, if one side has all of them.

    Only that tells a small matrix with labels such as n1 and n2 from a pair list with a header.
    """
    header = matrix.rows[0]
    first_column = [row[0] for row in matrix.rows]
    row_of = {label: i for i, label in enumerate(first_column)}
    column_of = {label: j for j, label in enumerate(header)}
    labels = max(first_column, header, key=len)

    has_repeats = len(row_of) < len(first_column) or len(column_of) < len(header)
    has_all = len(row_of.keys() | column_of.keys()) == len(labels)
    added_cells = len(labels) ** 2 - len(header) * len(first_column)
    if header == first_column or has_repeats or not has_all or added_cells > _MAX_ADDED_CELLS:
        return matrix

    rows = [labels]
    for row_label in labels[1:]:
        row = matrix.rows[row_of[row_label]] if row_label in row_of else []
        cells = dict(zip(header, row, strict=False))
        rows.append([row_label, *(cells.get(label, NO_VALUE) for label in labels[1:])])
    lines = [matrix.lines[row_of.get(label, 0)] for label in labels]
    return dataclasses.replace(matrix, rows=rows, lines=lines)


class Triangle(enum.Enum):
    """The part of a square matrix that a file holds."""

    LOWER = "lower"
    UPPER = "upper"
    BOTH = "both"


@dataclasses.dataclass(frozen=True)
class Shape:
    """Which cells of a square matrix a file lists, row by row."""

    size: int
    triangle: Triangle
    has_diagonal: bool

    def row_lengths(self) -> list[int]:
        """Return the number of values in each row. Without the diagonal, one row may have none."""
        diagonal = 1 if self.has_diagonal else 0
        if self.triangle is Triangle.LOWER:
            return [i + diagonal for i in range(self.size)]
        if self.triangle is Triangle.UPPER:
            return [i + diagonal for i in reversed(range(self.size))]
        return [self.size - 1 + diagonal] * self.size

    def value_count(self) -> int:
        return sum(self.row_lengths())

    def fits_lines(self, lines: Sequence[Sequence[str]]) -> bool:
        """Tell whether each line of values is one row. A row without values needs no line."""
        lengths = [length for length in self.row_lengths() if length]
        return lengths == [len(line) for line in lines if line]

    def split(self, values: Iterable[str]) -> list[list[str]]:
        """Deal values out to the rows, however they were spread over lines."""
        remaining = iter(values)
        return [list(itertools.islice(remaining, length)) for length in self.row_lengths()]

    def to_square(self, rows: Sequence[list[str]]) -> list[list[str]]:
        """Put each row's values in their columns, and leave the other cells empty."""
        require_memory_for_cells(self.size, self.size)
        square = []
        for i, row in enumerate(rows):
            gap = [""] * (self.size - len(row))
            if self.triangle is Triangle.LOWER:
                square.append(row + gap)
            elif self.triangle is Triangle.UPPER:
                square.append(gap + row)
            else:
                square.append(row[:i] + gap + row[i:])
        return square


def shapes_of_size(size: int) -> list[Shape]:
    """Return every way to list a matrix of this size, with lower triangles before upper ones."""
    return [
        Shape(size, triangle, has_diagonal)
        for triangle in Triangle
        for has_diagonal in (False, True)
    ]


def has_zero_diagonal(square: Sequence[Sequence[str]]) -> bool:
    """Tell whether each cell of the diagonal is empty, or a zero such as 0,0 or 0.000e+00."""
    return not any(row[i].strip("0.,eE+-") for i, row in enumerate(square))
