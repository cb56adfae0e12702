"""The two forms that data take while they are read, and what a cell of text can mean.

A `Table` holds the cells of a source before anything is known about their meaning. `Entries` hold
a value for each pair of nodes that the source mentions. They carry the `Notation` in which the
values were written, and the `Usage` that was made of the table.
"""

import dataclasses
import decimal
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from typing import NamedTuple

from erlib._utils.linalg import Array
from erlib.extensions.io.units import NO_UNIT, OHMS, Unit, parse_unit

QUOTED_CHARACTERS = 60  # A message quotes at most this much of a cell or a row.
_MAX_INTEGER_LENGTH = 40  # A longer cell is never read as an integer.

# The spellings of "no value", in lower case.
_BLANKS = frozenset(
    ["", "na", "n/a", "#n/a", "nan", "-nan", "<na>", "null", "none", "missing", "-", "--", ".", "?"]
)
# What a meter shows for an infinite resistance, in lower case.
_OVERLOADS = frozenset(
    ["ol", "o.l", "o.l.", "0.l", "ovld", "overload", "overflow", "open", "\u221e"]
)
# The first word of a row or a column that sums up the others.
_SUMMARY = re.compile(
    r"(?i)(grand |row |column )?(totals?|sums?|summe|means?|average|avg|median|count)\b"
)

_ASCII_MARKS = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{FULLWIDTH HYPHEN-MINUS}": "-",
        "\N{FULLWIDTH FULL STOP}": ".",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
    }
)
_DIGIT_OUTSIDE_ASCII = re.compile(r"(?![0-9])\d")
# A number in any convention, such as 1.5, 1,5, 1'234.5, -2e-3 or inf.
_NUMBER = re.compile(
    r"[+-]?"
    r"((\d[\d.,' ]*|[.,]\d+)"  # digits, with marks for thousands and decimals
    r"([eE][+-]?\d+)?"  # an exponent
    r"|(?i:inf(inity)?))"
)
# A fraction, such as 5/3, Julia's 5//3 or a spreadsheet's 1 2/3. With a leading zero it is a date.
_FRACTION = re.compile(
    r"(?P<sign>[+-]?)((?P<whole>[1-9]\d*) )?(?P<above>0|[1-9]\d*) ?//? ?(?P<below>[1-9]\d*)",
    re.ASCII,
)
_FRACTION_CONTEXT = decimal.Context(prec=30)  # A quotient gets more digits than a float has.
# A resistor's marking, in which the prefix or an R stands for the decimal mark: 4k7, 2M2 or 4R7.
_MARKING = re.compile(r"(?P<whole>[0-9]+)(?P<letter>[RrmkKMG])(?P<decimals>[0-9]+)(?P<rest>\D*)")
# Whatever ends in a digit, and then whatever has none, such as "2.2" and " kohm".
_NUMBER_AND_SUFFIX = re.compile(r"(?P<number>.*\d)(?P<suffix>\D*)")
_MAX_QUANTITY_LENGTH = 1000  # A longer cell is never read as a quantity.
# The ways in which programs write an integer: 7, 7.0 and 7.000e+00.
_INTEGER_SPELLING = re.compile(r"-?(0|[1-9]\d*)([.,]0+)?|-?\d([.,]\d+)?[eE][+-]\d{1,3}", re.ASCII)
# The start of a date or a time.
_DATE = re.compile(
    r"\d{4}[-/]\d\d?\b"  # 2024-01
    r"|\d\d?[-/.]\d\d?[-/.]\d{2,4}\b"  # 31.01.2024
    r"|\d\d?:\d\d"  # 9:30
    r"|\d\d?[- ][A-Za-z]{3}[- ]\d\d"  # 31-Jan-24
    r"|\d{8}T\d\d"  # 20240131T09
)
# A time that is written as one number.
_TIMESTAMP = re.compile(
    r"(9\d{8}|[12]\d{9})(\d{3}){0,3}(\.\d*)?"  # seconds since 1970, or down to nanoseconds
    r"|(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?"  # a date such as 20240131, perhaps with a time
)
# The start of a cell that a spreadsheet would run, such as =A1, after any protecting apostrophes.
FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclasses.dataclass
class Table:
    """Rows of text cells, which remember where they came from so that messages can say so."""

    rows: list[list[str]]
    # The line of each row in the source, counted from 1.
    lines: Sequence[int]
    # What separated the cells. It is empty unless the source is text.
    delimiter: str = ""
    # The decimal mark, if it is known.
    decimal: str | None = None
    # For a data frame or a mapping, the label that each cell's text was made from.
    originals: dict[str, Hashable] = dataclasses.field(default_factory=dict)
    # The lines that were cut at a comment mark, each with the cells that it would have had.
    comments: Sequence[tuple[int, list[str]]] = ()

    @property
    def row_word(self) -> str:
        """What a message calls a row."""
        return "line" if self.delimiter else "row"

    def where(self, row: int) -> str:
        """Name a row for a message, as in "line 7"."""
        return f"{self.row_word} {self.lines[row]}"

    def column(self, column: int) -> list[str]:
        """Return a column's cells, with empty ones where a row is short."""
        return [row[column] if column < len(row) else "" for row in self.rows]

    def below(self, row: int) -> "Table":
        """Return the table from this row on."""
        return dataclasses.replace(self, rows=self.rows[row:], lines=self.lines[row:])

    def above(self, row: int) -> "Table":
        """Return the table up to this row, which is left out."""
        return dataclasses.replace(self, rows=self.rows[:row], lines=self.lines[:row])

    def select(self, positions: Sequence[int]) -> "Table":
        """Return the table of the rows at these positions."""
        rows = [self.rows[i] for i in positions]
        lines = [self.lines[i] for i in positions]
        return dataclasses.replace(self, rows=rows, lines=lines)

    def without(self, is_dropped: Iterable[bool]) -> "Table":
        """Return the table without the marked rows."""
        return self.select([i for i, dropped in enumerate(is_dropped) if not dropped])


@dataclasses.dataclass
class Usage:
    """What a reader has made of a table. `accounting` names all the rest in a notice."""

    # The lines of the rows that hold the data, and the positions of the columns read in them.
    lines: Sequence[int]
    columns: Collection[int]
    # The lines of the headings that were understood. One that could be data is not among them.
    heading_lines: Collection[int] = ()
    # The name of each column, if there is a header.
    names: Sequence[str] = ()

    # The form of a list's rows: the columns of the nodes and of the value, and their number.
    ends: tuple[int, int] | None = None
    value: int | None = None
    width: int = 0
    # The words for the reader's choice of columns, and whether they are needed even if it used all.
    choice: str = ""
    is_guess: bool = False


class Notation(NamedTuple):
    """How values were written, if not all are plain numbers. There is an item for each value."""

    cells: Sequence[str]
    units: Sequence[Unit]
    # The unit in the heading, if no value has another.
    heading: Unit | None = None


@dataclasses.dataclass
class Entries:
    """Values for pairs of nodes as the source has them, with its blanks, faults and repeats.

    Entry i gives `values[i]` to the pair of `nodes[first[i]]` and `nodes[second[i]]`. The arrays
    are all one-dimensional, with an element for each entry.
    """

    nodes: list[Hashable]
    first: Array
    second: Array
    # A blank cell is NaN.
    values: Array
    # Names the place of entry i for a message, as in "line 7".
    where: Callable[[int], str]
    # Whether the entries are the cells of a matrix, and not the rows of a list.
    is_matrix: bool
    # The standard deviation of each value, if the source gives one.
    sd: Array | None = None
    # The values' units. The values are the bare numbers until `conversion` has applied these.
    notation: Notation | None = None
    # The rows and columns that the entries come from, if that is a table.
    usage: Usage | None = None


class Quantity(NamedTuple):
    """A cell that is a fraction or has a unit, split into a plain number and that unit."""

    number: str
    unit: Unit


def is_blank(cell: str) -> bool:
    """Tell whether a cell means "no value", as an empty cell, NA and null do."""
    return cell.lower() in _BLANKS


def is_overload(cell: str) -> bool:
    """Tell whether a cell is a meter's word for infinity, such as OL."""
    return cell.lower() in _OVERLOADS


def in_ascii(cell: str) -> str:
    """Respell a cell's digits, signs and marks in ASCII, so that no pattern need know others."""
    if cell.isascii():
        return cell
    cell = cell.translate(_ASCII_MARKS)
    return _DIGIT_OUTSIDE_ASCII.sub(lambda digit: str(int(digit.group())), cell)


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number, whichever its decimal mark is."""
    return _NUMBER.fullmatch(in_ascii(cell)) is not None


def split_quantity(cell: str) -> Quantity | None:
    """Split a cell such as 2/3, 4k7 or "2.2 Mohm". A plain number or a word gives None."""
    if len(cell) > _MAX_QUANTITY_LENGTH:
        return None
    marking = _MARKING.fullmatch(cell)
    if marking:
        return _split_marking(marking)

    parts = _NUMBER_AND_SUFFIX.fullmatch(cell)
    if parts is None:
        return None
    unit = parse_unit(parts["suffix"]) if parts["suffix"] else NO_UNIT
    if unit is None:
        return None

    fraction = _FRACTION.fullmatch(parts["number"])
    if fraction:
        return Quantity(_quotient(fraction), unit)
    if unit != NO_UNIT and is_number(parts["number"]):
        return Quantity(parts["number"], unit)
    return None


def _split_marking(marking: re.Match[str]) -> Quantity | None:
    """Split 4k7 into 47e-1, which needs no decimal mark, and k."""
    letter = marking["letter"]
    rest = marking["rest"].strip()
    unit = parse_unit(rest if rest and letter in "Rr" else letter + rest)
    if unit is None or (rest and unit.dimension != OHMS):
        return None
    decimals = marking["decimals"]
    return Quantity(f"{marking['whole']}{decimals}e-{len(decimals)}", unit)


def _quotient(fraction: re.Match[str]) -> str:
    """Spell a fraction's value as digits and an exponent, which need no decimal mark."""
    below = int(fraction["below"])
    above = int(fraction["whole"] or 0) * below + int(fraction["above"])
    _, digits, exponent = _FRACTION_CONTEXT.divide(above, below).as_tuple()
    return f"{fraction['sign']}{''.join(map(str, digits))}e{exponent}"


def is_quantity(cell: str) -> bool:
    """Tell whether a cell is a fraction or a number with a unit. A label may look the same."""
    return split_quantity(cell) is not None


def is_amount(cell: str) -> bool:
    """Tell whether a cell is a number, plain or not."""
    return is_number(cell) or is_quantity(cell)


def is_value(cell: str) -> bool:
    """Tell whether a cell could stand in a column of values."""
    return is_number(cell) or is_blank(cell) or is_overload(cell) or is_quantity(cell)


def is_zero(cell: str) -> bool:
    """Tell whether a cell is the number 0, however it is spelled."""
    return whole(cell) == 0


def is_date(cell: str) -> bool:
    """Tell whether a cell starts like a date or a time."""
    return _DATE.match(cell) is not None


def is_timestamp(cell: str) -> bool:
    """Tell whether a cell is a number that stands for a time, such as 1706659200 or 20240131."""
    return _TIMESTAMP.fullmatch(cell) is not None


def is_summary(cell: str) -> bool:
    """Tell whether a cell starts like the label of a total or an average."""
    return _SUMMARY.match(cell) is not None


def is_id(cell: str) -> bool:
    """Tell whether a cell is a whole number, padded with zeros or not."""
    return cell.isdigit() or whole(cell) is not None


def is_fractional(cell: str) -> bool:
    """Tell whether a cell is a number that cannot be a node's id, such as 1.5."""
    return is_number(cell) and not is_id(cell)


def whole(cell: str) -> int | None:
    """Return the integer that a cell spells as 7, 7.0 or 7.000e+00, or else None.

    Cells such as 007 and 2E13 are taken for names, and give None.
    """
    if len(cell) > _MAX_INTEGER_LENGTH or not _INTEGER_SPELLING.fullmatch(cell):
        return None
    if cell.lstrip("-").isdigit():
        return int(cell)

    number = float(cell.replace(",", "."))
    return int(number) if number.is_integer() else None


def counts_rows(cells: Sequence[str]) -> bool:
    """Tell whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    first = whole(cells[0]) if cells else None
    if first is None or first not in (0, 1):
        return False
    return all(whole(cell) == number for number, cell in enumerate(cells, first))


def cell_at(row: Sequence[str], column: int) -> str:
    """Return a row's cell in this column, which is empty if the row is too short to have one."""
    return row[column] if column < len(row) else ""


def count_filled(row: Sequence[str]) -> int:
    """Count the cells of a row that are not empty."""
    return len(row) - row.count("")


def quote_row(row: Sequence[str]) -> str:
    """Quote the start of a row for a message."""
    return repr(" ".join(filter(None, row))[:QUOTED_CHARACTERS])
