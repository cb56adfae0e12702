"""Turn cells into floats, whether they are written as 1,234.5 or as 1.234,5."""

import contextlib
import re
from collections.abc import Callable, Sequence

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.linalg import Array
from erlib.extensions.io.table import (
    QUOTED_CHARACTERS,
    Table,
    in_ascii,
    is_blank,
    is_number,
    is_overload,
)

_OTHER_MARK = {".": ",", ",": "."}
# A whole number is told from zero by this many of its first digits, as `int` refuses a huge one.
_TESTED_DIGITS = 9

# For each mark, an integer whose thousands it separates, such as 12,345,678.
_GROUPED_BY = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+"),
}


def parse_numbers(cells: Sequence[str], table: Table, where: Callable[[int], str]) -> Array:
    """Return the cells as floats, with NaN for a blank and infinity for a meter's overload.

    All cells must have the same decimal mark. `where` names the place of cell i for a message.
    """
    all_text = in_ascii("".join(cells))
    mark = table.decimal
    if not mark:
        mark = _guess_decimal_mark(cells, all_text, table.delimiter, where)

    # NumPy reads plain numbers much faster than the loop below, but would read 1_0 as 10.
    if mark == "." and "_" not in all_text:
        with contextlib.suppress(ValueError):
            return np.array([cell if cell else "nan" for cell in cells], dtype=float)

    values = np.empty(len(cells))
    for i, cell in enumerate(cells):
        try:
            values[i] = _parse_number(cell, mark)
        except ValueError:
            if is_blank(cell):
                values[i] = np.nan
            elif is_overload(cell):
                values[i] = np.inf
            else:
                hint = f" with the decimal mark {mark!r}" if is_number(cell) else ""
                raise InputError(
                    f"{where(i)}: {cell[:QUOTED_CHARACTERS]!r} is not a number{hint}"
                ) from None
    return values


def _parse_number(cell: str, decimal_mark: str) -> float:
    """Read one number that may have separators for thousands, or raise a ValueError."""
    cell = in_ascii(cell).replace(" ", "'")  # A space separates thousands, as an apostrophe does.
    integer_part, mark, fraction = cell.partition(decimal_mark)

    separator = _OTHER_MARK[decimal_mark]
    if separator in integer_part or "'" in integer_part:
        grouped = integer_part.replace("'", separator)
        if not _GROUPED_BY[separator].fullmatch(grouped):
            raise ValueError("the digits are not in groups of three")
        integer_part = grouped.replace(separator, "")

    if "_" in cell:
        raise ValueError("only Python allows an underscore in a number")
    return float(f"{integer_part}.{fraction}" if mark else integer_part)


def _guess_decimal_mark(
    cells: Sequence[str], all_text: str, delimiter: str, where: Callable[[int], str]
) -> str:
    """Tell the decimal mark from the first cell that settles it, or else from the delimiter."""
    has_comma = "," in all_text
    if not has_comma and delimiter != ";":
        return "."

    first_ambiguous = None
    for i, cell in enumerate(map(in_ascii, cells)):
        has_mark = "," in cell or "." in cell
        if not has_mark or not is_number(cell):
            continue
        mark = _decimal_mark_of(cell)
        if mark is not None:
            return mark
        if first_ambiguous is None:
            first_ambiguous = i
    if first_ambiguous is None:
        return "."

    # Every cell with a mark is like 1,234 or 1.234, so only the delimiter can help. Files with
    # semicolons usually have decimal commas. A point in such a file is taken as the decimal mark
    # only if no value is a plain positive integer, because 1.200 beside 950 may well mean 1200.
    if delimiter == ";":
        if has_comma and "." not in all_text:
            return ","
        if not has_comma and not any(map(_is_positive_integer, cells)):
            return "."
    raise InputError(
        f"{where(first_ambiguous)}: in {cells[first_ambiguous]!r} the mark could be for decimals"
        " or for thousands; say which is the decimal mark with --decimal . or --decimal ,"
    )


def _decimal_mark_of(number: str) -> str | None:
    """Return the decimal mark that one number implies, or None for a number such as 1,234."""
    last_mark = "," if number.rfind(",") > number.rfind(".") else "."
    if number.count(last_mark) > 1:
        return _OTHER_MARK[last_mark]
    if _GROUPED_BY[last_mark].fullmatch(number):
        return None
    return last_mark


def _is_positive_integer(cell: str) -> bool:
    return cell.isdigit() and int(cell[:_TESTED_DIGITS]) > 0
