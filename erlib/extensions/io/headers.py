"""Find where an edge list's data begin, and tell what the names of its columns mean.

This is harder than for a pair list, because an edge list needs no column of numbers: the row
"user,friend" could be a header, or an edge between two nodes of those names.
"""

import collections
import dataclasses
import enum
import re

from erlib.extensions.io.ambiguity import HEADER_ADVICE, ambiguity_error
from erlib.extensions.io.columns import (
    PREAMBLE_ROWS,
    STARTS_LIKE_NUMBER,
    filled_width,
    find_header,
    name_role,
)
from erlib.extensions.io.table import (
    Table,
    count_filled,
    is_amount,
    is_date,
    is_id,
    is_number,
    is_quantity,
    is_timestamp,
    quote_row,
)

_SAMPLE_ROWS = 1000  # A column's type is judged by this many rows.
_NUMERIC_SHARE = 0.8  # A column is numeric if more than this share of it are numbers or dates.
_ISOLATED_SHARE = 0.25  # Edges that touch no other edge count as common from this share on.

# The names of each kind of column, as `_words` spells them. The first match counts.
_NAMES_BY_ROLE = {
    # For example "w" and "edge weight".
    "weight": re.compile(
        r"w|(\w+ )?(weights?|conductance|strength|count|freq|frequency)"
        r"|values?|val|score|similarity|siemens"
    ),
    # For example "r" and "line resistance ohm".
    "resistance": re.compile(r"r|res|([a-z]+ )?(resistances?|[km]?ohms?)( \w+)?|[km]?\u03c9"),
    # For example "cost" and "road length km".
    "length": re.compile(r"(\w+ )?(length|distance|dist|cost)( \w+)?"),
    # For example "timestamp" and "created at".
    "time": re.compile(
        r"t|ts|\w+ (at|on)|(\w+ )*(\w*(time|stamp)|dates?|year|month|week|day|hour|epoch)( \w+)*"
        r"|since|until|when|created|updated|step|frame|onset|terminus"
    ),
    # For example "edge id", pandas's "unnamed 0", and an empty name.
    "index": re.compile(
        r"|(row|edge|link|line|record) ?(id|index|no|nr|num|number)?"
        r"|id|idx|index|no|nr|num|number|key|pk|unnamed \d+"
    ),
    # For example "layer" and "link type".
    "label": re.compile(
        r"type|kind|class|category|layer|group|relation|interaction|colou?r"
        r"|\w+ (type|kind|class|code)"
    ),
}
# A word that suggests a column of nodes, as in "follower id", "ego" and R's "v 1".
_NODE_WORD = re.compile(
    r"user|friend|follow|node|vertex|source|target|sender|receiver|recipient|parent|child|author"
    r"|person|actor|name|item|gene|protein|calle[re]|origin|destination|citing|cited|neighbou?r"
    r"|member|\b(from|to|src|dst|ego|alter|id|pin|head|tail|left|right)\b"
    r"|^(v|x|col|column|var) \d$"
)
# A unit after a name, such as the " (km)" of "length (km)".
_UNIT = re.compile(r"(?<=\w)\s*[(\[].*")
# The place where two words meet with no mark between them, as in edgeID and node1.
_UNMARKED_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)")
# The marks between two words, as in edge_id and "edge - id".
_MARKED_WORD_BREAK = re.compile(r"[\W_]+")
# A run of digits, such as the 12 of n12.
_DIGITS = re.compile(r"\d+")


# What a name means


def role(name: str) -> str:
    """Tell what a column holds from its name.

    The answer is "source", "target", "weight", "resistance", "length", "time", "index" or "label",
    or "" for a name that says nothing.
    """
    role_in_pair_list = name_role(name)
    if role_in_pair_list in ("source", "target"):
        return role_in_pair_list

    words = _words(_UNIT.sub("", name))
    for candidate, pattern in _NAMES_BY_ROLE.items():
        if pattern.fullmatch(words):
            return candidate
    return ""


def names_a_node(name: str) -> bool:
    """Tell whether a name suggests a column of nodes, as "user" and "friend_id" do."""
    return _NODE_WORD.search(_words(name)) is not None


def has_telling_names(row: list[str]) -> bool:
    """Tell whether a row starts with two names for columns, as "user,friend" does."""
    names = [cell for cell in row if cell][:2]
    return len(names) == 2 and all(role(name) or names_a_node(name) for name in names)


def _words(name: str) -> str:
    """Spell a name as words in lower case: "edge id" for edgeID, and "ohm" for "(Ohm)"."""
    spaced = _UNMARKED_WORD_BREAK.sub(" ", name)
    return _MARKED_WORD_BREAK.sub(" ", spaced.casefold()).strip()


# Where the data begin


class _Verdict(enum.Enum):
    """What a row at the top of a table is. A heading is a title or a header."""

    HEADING = enum.auto()
    EDGE = enum.auto()
    UNCLEAR = enum.auto()


def data_start(table: Table, width: int, header: bool | None) -> int:
    """Count the rows of titles and header above an edge list of `width` columns.

    `header` is the user's word on whether there is a header, or None if they gave none.
    """
    rows = table.rows
    if header is not False:
        header_row = find_header(table)
        if header_row is not None and (header or not _is_edge_after_all(rows, header_row)):
            return header_row + 1

    is_lone_row = len(rows) == 1 and header is None
    if is_lone_row and all(map(_is_heading_of_nodes, rows[0])):
        return 1
    return _count_headings(table, width, header)


def _is_edge_after_all(rows: list[list[str]], header_row: int) -> bool:
    """Tell whether a seeming header is an edge, as node1,node2 is beside node2,node3.

    So is source,b if either recurs, since a letter or a numbered name is as likely to be a node.
    """
    header = rows[header_row]
    names = [cell for cell in header if name_role(cell) in ("source", "target")]
    if len(header) > 2 and any(role(cell) for cell in header if cell not in names):
        return False  # A further name, such as "weight", settles it.

    other_cells: set[str] = set()
    for row in rows:
        if row != header:
            other_cells.update(row)
    if len(header) == 2 and any(len(name) == 1 for name in names):
        return not other_cells.isdisjoint(names)
    return any(name[-1:].isdigit() and name in other_cells for name in names)


def _is_heading_of_nodes(cell: str) -> bool:
    """Tell whether a cell is like "user", and not like the single node "user7"."""
    return names_a_node(cell) and not cell[-1].isdigit()


def _count_headings(table: Table, width: int, header: bool | None) -> int:
    """Go down the rows until an edge is reached or the header is passed."""
    latest_start = min(len(table.rows) - 1, PREAMBLE_ROWS)
    start = 0
    while start < latest_start:
        row = table.rows[start]
        fits_columns = _has_width(row, width)
        if fits_columns and header is not None:
            return start + 1 if header else start
        if not _is_heading(table, start, width):
            return start

        start += 1
        if fits_columns and not _could_be_title(row, table.rows[start:], width):
            return start
    return start


def _has_width(row: list[str], width: int) -> bool:
    """Tell whether a row has `width` cells, apart from empty ones after those."""
    return filled_width(row) <= width <= len(row)


def _could_be_title(row: list[str], later: list[list[str]], width: int) -> bool:
    """Tell whether a heading that fits the columns may be followed by another, or by units."""
    if filled_width(row) < width and not has_telling_names(row):
        return True  # A spreadsheet has padded it.

    next_row = later[0]
    if any(_is_numeric(cell, j) for j, cell in enumerate(next_row)):
        return False
    if "" in row or any(role(cell) or names_a_node(cell) for cell in next_row):
        return True
    if has_telling_names(row):
        return False

    # The next row has only words. It may be a further title, or the header above numbered nodes.
    if count_filled(next_row) == 1:
        return _is_unlike_edges(next_row, later[1:])
    numeric = _summarize(later[1:], width).numeric
    return len(numeric) > 0 and all(numeric)


def _is_heading(table: Table, i: int, width: int) -> bool:
    """Tell whether row i is a title or a header, and ask the user if that cannot be told."""
    row = table.rows[i]
    later = table.rows[i + 1 :]
    verdict = _judge_row(row, later, width)
    if verdict is _Verdict.HEADING:
        return True

    # No edge stands above a heading. But a faulty edge can pass for one, so a row that was judged
    # to be an edge is given up only if it is also unlike the others.
    is_doubtful = verdict is _Verdict.UNCLEAR or _is_unlike_edges(row, later)
    if (
        is_doubtful
        and len(later) > 1
        and _judge_row(later[0], later[1:], width) is _Verdict.HEADING
    ):
        return True
    if verdict is _Verdict.EDGE:
        return False
    cause = f"{table.where(i)}, {quote_row(row)}, could be a header or an edge"
    raise ambiguity_error(cause, HEADER_ADVICE)


@dataclasses.dataclass(frozen=True)
class _RowsBelow:
    """The rows below a possible heading, with which it is compared."""

    rows: list[list[str]]
    # How often each cell occurs.
    counts: collections.Counter[str]
    # The cells of each column, in the first _SAMPLE_ROWS rows.
    columns: list[tuple[str, ...]]
    # For each column, whether it holds mostly numbers or dates.
    numeric: list[bool]


def _summarize(rows: list[list[str]], width: int) -> _RowsBelow:
    counts = collections.Counter(cell for row in rows for cell in row[:width])
    full_rows = [row[:width] for row in rows[:_SAMPLE_ROWS] if len(row) >= width]
    columns = list(zip(*full_rows, strict=True))
    numeric = [_is_numeric_column(cells, j) for j, cells in enumerate(columns)]
    return _RowsBelow(rows, counts, columns, numeric)


def _judge_row(row: list[str], later: list[list[str]], width: int) -> _Verdict:
    """Judge a row by a series of signs, of which the first that applies decides.

    `later` are the rows below it. The row's `ends` are its first two cells, which would be the
    nodes if it were an edge, and its `words` are the cells that are neither numbers nor dates.
    """
    below = _summarize(later, width)
    ends = row[:2]
    words = [cell for j, cell in enumerate(row) if cell and not _is_numeric(cell, j)]
    is_column_numbers = row == [str(j) for j in range(width)]  # as pandas heads unnamed columns
    is_two_letters = len(words) >= width and "".join(ends).lower() in ("uv", "ij")

    if is_column_numbers and len(below.columns) > 2 and not _could_hold_column_numbers(below):
        return _Verdict.HEADING

    # A row with the numbers of nodes and edges may also be an edge, if those numbers are nodes.
    if _states_graph_size(row, later, width):
        could_be_edge = ends[0] != ends[1] and _nodes_of(later).issuperset(ends)
        return _Verdict.UNCLEAR if could_be_edge else _Verdict.HEADING

    if width > 2 and _names_the_weights(row):
        return _Verdict.HEADING

    if _lacks_weight(row, below) and _is_unlike_edges(row, later):
        return _Verdict.HEADING  # as in "Operator,Zed," above "a,b,1.5"

    # Nodes turn up again in other edges, and the names of columns do not. But u,v and i,j are
    # common headers even where those letters are nodes too.
    recurs_below = any(cell in below.counts for cell in words + ends if cell)
    if recurs_below and row[0] and count_filled(row) > 1:
        return _Verdict.UNCLEAR if is_two_letters else _Verdict.EDGE

    # An edge has the table's width, and both of its nodes.
    if not _has_width(row, width) or "" in ends:
        return _Verdict.HEADING

    if _has_word_above_numbers(row, words, below):
        return _Verdict.HEADING

    # A header has a word for every column, unless it is pandas's 0,1,2.
    if len(words) < width:
        if is_column_numbers and not _isolated_edges_are_common(below):
            return _Verdict.UNCLEAR
        return _Verdict.EDGE

    if is_two_letters:
        return _Verdict.HEADING
    return _judge_new_labels(ends, below)


def _is_unlike_edges(row: list[str], later: list[list[str]]) -> bool:
    """Tell whether a row has at most two cells, which are no nodes and are not spelled as such."""
    if filled_width(row) > 2:
        return False
    ends = row[:2]
    if not _nodes_of(later).isdisjoint(ends):
        return False
    shapes = set(map(label_shape, _nodes_of(later[:_SAMPLE_ROWS])))
    return label_shape(ends[0]) not in shapes


def _lacks_weight(row: list[str], below: _RowsBelow) -> bool:
    """Tell whether a row ends before a column of numbers that are not times."""
    for cells in below.columns[max(2, filled_width(row)) :]:
        filled = [cell for cell in cells if cell]
        # The first of them may be the header's name for the column.
        numbers = filled[1:] if len(filled) > 1 else filled
        if numbers and all(map(is_amount, numbers)) and not all(map(is_timestamp, numbers)):
            return True
    return False


def _judge_new_labels(ends: list[str], below: _RowsBelow) -> _Verdict:
    """Judge a row of words that occur nowhere else, by whether they resemble the nodes below."""
    labels = [cell for column in below.columns[:2] for cell in column]
    if all(map(names_a_node, ends)) and not any(map(names_a_node, labels)):
        return _Verdict.HEADING

    shapes = set(map(label_shape, labels))
    resembles_nodes = all(label_shape(end) in shapes for end in ends)
    if resembles_nodes or _isolated_edges_are_common(below):
        return _Verdict.EDGE
    return _Verdict.UNCLEAR


def _is_numeric(cell: str, column: int) -> bool:
    """Tell whether a cell is no word. In the first two columns, one such as 4R is a label."""
    return is_number(cell) or is_date(cell) or (column >= 2 and is_quantity(cell))


def _is_numeric_column(cells: tuple[str, ...], column: int) -> bool:
    return sum(_is_numeric(cell, column) for cell in cells) > _NUMERIC_SHARE * len(cells)


def _could_hold_column_numbers(below: _RowsBelow) -> bool:
    """Tell whether 0,1,2 would pass as data: the nodes are numbers, and some weights are whole."""
    return all(below.numeric[:2]) and any(cell.isdigit() for cell in below.columns[-1])


def _nodes_of(rows: list[list[str]]) -> set[str]:
    return {cell for row in rows for cell in row[:2]}


def _states_graph_size(row: list[str], later: list[list[str]], width: int) -> bool:
    """Tell whether a row is "n m" or "n n m", for the n nodes and m edges that follow it."""
    if len(row) not in (2, 3) or not all(cell.isdigit() for cell in row):
        return False
    if row[-1] != str(len(later)) or row[0] != row[-2]:
        return False

    is_too_long_for_an_edge = len(row) == 3 and width == 2
    return is_too_long_for_an_edge or row[0] == str(len(_nodes_of(later)))


def _names_the_weights(row: list[str]) -> bool:
    """Tell whether a row has no numbers, and a name such as "weight" after its first two cells."""
    if any(map(is_number, row)) or any(map(is_quantity, row[2:])):
        return False
    return any(role(cell) in ("weight", "resistance") for cell in row[2:])


def _has_word_above_numbers(row: list[str], words: list[str], below: _RowsBelow) -> bool:
    """Tell whether a numeric column is topped by a word that is not just a mistyped number."""
    for cell, is_numeric in zip(row, below.numeric, strict=False):
        if is_numeric and cell in words and not STARTS_LIKE_NUMBER.match(cell):
            return True
    return False


def label_shape(label: str) -> str:
    """Return what the labels of one series share: "n9" for n7 and n12, and "a" for b and c."""
    if len(label) == 1 and not is_id(label):
        return "a"
    return _DIGITS.sub("9", label)


def _isolated_edges_are_common(below: _RowsBelow) -> bool:
    """Tell whether many edges touch no other.

    If so, a top row whose labels occur nowhere else may well be one more such edge.
    """
    isolated = 0
    for row in below.rows:
        if all(below.counts[cell] == 1 for cell in row[:2]):
            isolated += 1
    return isolated >= _ISOLATED_SHARE * len(below.rows)
