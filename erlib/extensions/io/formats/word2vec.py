"""Read word2vec's text format, in which gensim, node2vec and DeepWalk save their vectors.

The first line has the number of vectors and their length. Each further line has a label and a
vector, with spaces between them. There are no comments and no quotation marks, so a label may start
with # or hold a space itself.
"""

import re

from erlib._utils.errors import InputError
from erlib.extensions.io.formats.base import File
from erlib.extensions.io.table import Table, is_fractional

_HEADER = re.compile(r"\s*(\d{1,12})[ \t]+(\d{1,12})[ \t]*\n")
# The binary format has the same first line, and then bytes that no text has.
_BINARY_START = re.compile(rb"\d+ \d+\n[^\n ]+ .{0,4000}?[\x00-\x08\x0e-\x19]", re.DOTALL)


def is_binary(file: File) -> bool:
    """Tell whether a file is in word2vec's binary format."""
    return _BINARY_START.match(file.data) is not None


def read(text: str) -> Table | None:
    """Return a row of a label and its numbers for each vector, or None for any other text."""
    header = _HEADER.match(text)
    if header is None:
        return None
    count = int(header[1])
    dimensions = int(header[2])

    rows = []
    line_numbers = []
    first_line = header[0].count("\n") + 1
    for number, line in enumerate(text[header.end() :].split("\n"), first_line):
        if line.strip():
            rows.append(line.strip().rsplit(maxsplit=dimensions))
            line_numbers.append(number)
    if rows and all(len(row) <= 2 for row in rows):  # The first line is a row like the others.
        return None

    for row, number in zip(rows, line_numbers, strict=True):
        if len(row) <= dimensions:
            raise InputError(
                f"line {number} has {len(row)} cells, and the first line promises a label and"
                f" {dimensions:,} numbers; the file may have been cut short"
            )
    if rows and all(_ends_in_fraction(row[0]) for row in rows):
        raise InputError(f"the first line promises {dimensions:,} numbers, and each row has more")
    if len(rows) != count:
        raise InputError(
            f"the first line promises {count:,} vectors, and the file has {len(rows):,}"
        )
    return Table(rows, line_numbers, delimiter=" ")


def _ends_in_fraction(label: str) -> bool:
    """Tell whether a label has taken in a number that belongs to the vector."""
    words = label.split()
    return len(words) > 1 and is_fractional(words[-1])
