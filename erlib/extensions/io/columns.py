"""The columns of a list: how many there are, and which the names in a header say is which.

A list has a row for each pair, with its two nodes (the pair's "ends"), and perhaps a value and a
standard deviation.
"""

import collections
import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

from erlib.extensions.io.table import Table, is_amount

PREAMBLE_ROWS = 50  # Titles and a header are looked for in this many rows.
SAMPLE_ROWS = 200  # A table's shape is judged by this many rows at its top and at its bottom.
_ROWS_PER_LOOP = 100  # Two columns of nodes agree in fewer than one row in this many.
_MAX_HEADER_CELLS = 40  # A longer row is not the header of a pair list.

# These names can mean an end, but they yield to a clearer name such as "source".
VAGUE_END_NAMES = frozenset(
    ["row", "col", "column", "start", "end", "first", "second", "seed", "i", "j", "a", "b"]
)

# Words for a node, which a header tells apart by a suffix, as in node1 and node2.
_NODE_WORDS = (
    "node|vertex|id|n|v|var|item|name|label|site|point|pin|terminal|electrode|end|sample|pop"
)
# A unit of resistance at the end of a name, as in "r_kohm".
_OHM_WORDS = "[km]?(ohms?|\u03c9)"
# The names of each kind of column, in lower case and without _UNITS_AND_PUNCTUATION.
_NAMES_BY_ROLE = {
    # For example "from", "sourceid", "u" and "node1".
    "source": re.compile(
        r"(source|src|from|origin|start|seed|row|first)(node|id|nodeid)?"
        rf"|[uia]|({_NODE_WORDS})[1aiu]"
    ),
    # For example "to", "targetid", "v" and "node2".
    "target": re.compile(
        r"(target|tgt|to|dst|dest|destination|col|column|second)(node|id|nodeid)?"
        rf"|end|[vjb]|({_NODE_WORDS})[2bjv]"
    ),
    # For example "sigma" and "resistanceerror".
    "sd": re.compile(
        r"(value|resistance|r)?(sd|std|stdev|stddev|sigma|uncertainty|error|err|se|stderr)"
        rf"({_OHM_WORDS})?"
    ),
    # For example "score" and "effectiveresistanceohms".
    "value": re.compile(
        r"(effective|eff|measured|personali[sz]ed)?"
        r"(values?|val|resistances?|res|r|reff|ohms?|dist|distance|resistancedistance|score"
        r"|similarity|reading|measurement|pagerank|ppr|katz|commute(time)?|hitting(time)?|time"
        r"|w|weight|conductance)"
        rf"({_OHM_WORDS})?"
    ),
}
# What is ignored in a column's name: "r_eff (ohm)" is read as "reff".
_UNITS_AND_PUNCTUATION = re.compile(r"[(\[].*|[\W_]")
# The names of two ends, joined, which could just as well be two nodes: "ab" or "n1n2".
_COULD_BE_TWO_NODES = re.compile(rf"(?i)..|(({_NODE_WORDS})\W?[12]){{2}}")
# The start of a number, which a mistyped value such as 1.2x still has.
STARTS_LIKE_NUMBER = re.compile(r"[-+.]?\d")


class Columns(NamedTuple):
    """The position of each column of a pair list, counted from 0."""

    source: int
    target: int
    value: int | None
    sd: int | None = None

    @property
    def ends(self) -> tuple[int, int]:
        """The two columns of nodes."""
        return self.source, self.target


# The shape of a table


def filled_width(row: Sequence[str]) -> int:
    """Return the length of a row without the empty cells at its end."""
    width = len(row)
    while width and not row[width - 1]:
        width -= 1
    return width


def usual_width(table: Table) -> int:
    """Return the commonest number of cells in a row, without final columns that are all empty.

    Rows of one cell, as titles are, decide only if there are no others.
    """
    sample = table.rows[:SAMPLE_ROWS] + table.rows[-SAMPLE_ROWS:]
    counts = collections.Counter(map(len, sample))
    if len(counts) > 1:
        counts.pop(1, None)

    usual_length = max(counts, key=lambda length: (counts[length], length))
    return max(filled_width(row) for row in sample if len(row) == usual_length)


def look_like_ends(one: Sequence[str], other: Sequence[str]) -> bool:
    """Tell whether two columns share labels, but hardly ever within a row, as ends of pairs do."""
    loop_count = sum(map(operator.eq, one, other))
    return not set(one).isdisjoint(other) and _ROWS_PER_LOOP * loop_count < len(one)


# A header of known names


def find_header(table: Table) -> int | None:
    """Return the position of the first row that names a source and a target column, if any does."""
    for i, row in enumerate(table.rows[:PREAMBLE_ROWS]):
        if names_both_ends(row):
            return i
    return None


def names_both_ends(row: Sequence[str]) -> bool:
    """Tell whether a row is a header that names both ends of a pair.

    Names such as a and b could be two nodes, so they count only beside a name for the values.
    The exception is names such as node1 and node2, which count by themselves.
    """
    if len(row) > _MAX_HEADER_CELLS or any(map(is_amount, row)):
        return False

    roles = name_roles(row)
    if len(roles["source"]) != 1 or len(roles["target"]) != 1:
        return False
    if roles["value"]:
        return True

    both_names = row[roles["source"][0]] + row[roles["target"][0]]
    if both_names.lower().startswith("node"):
        return True
    return not _COULD_BE_TWO_NODES.fullmatch(both_names)


def name_roles(row: Sequence[str]) -> dict[str, list[int]]:
    """Return the positions of the names for each role: "source", "target", "sd" and "value"."""
    positions = collections.defaultdict(list)
    for j, cell in enumerate(row):
        role = name_role(cell)
        if role is not None:
            positions[role].append(j)
    return positions


def name_role(name: str) -> str | None:
    """Return the role that a column's name gives it, or None for an unknown name."""
    bare_name = _UNITS_AND_PUNCTUATION.sub("", name.casefold())
    for role, pattern in _NAMES_BY_ROLE.items():
        if pattern.fullmatch(bare_name):
            return role
    return None
