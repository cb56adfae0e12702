"""Which two columns of an edge list are the nodes, and which one, if any, is the weight.

Exported tables also hold row ids, dates and other columns. Unless the user names the columns, the
names in the header decide, and then the cells. Where two readings are plausible, the list is
refused with the flag that settles it.
"""

import dataclasses
import functools
import itertools
import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

from erlib._utils.errors import InputError
from erlib.extensions.io import headers
from erlib.extensions.io.ambiguity import COLUMNS_ADVICE, ambiguity_error
from erlib.extensions.io.columns import VAGUE_END_NAMES, filled_width, look_like_ends
from erlib.extensions.io.rows import Body
from erlib.extensions.io.table import (
    in_ascii,
    is_blank,
    is_date,
    is_id,
    is_number,
    is_quantity,
    is_timestamp,
    whole,
)
from erlib.extensions.io.units import OHMS, SIEMENS, unit_in_heading

_SAMPLE_SIZE = 1000  # how many cells of a column tell its type
_MOST_COMPARED_COLUMNS = 6  # how many possible columns of nodes are compared pair by pair
_FEWEST_ROWS_FOR_TREND = 3  # from this many rows on, a column can be said to count or to rise
_FEWEST_ROWS_FOR_ROW_IDS = 5  # from this many on, weights that count up are too like row ids
_FEWEST_DOTS_IN_ADDRESS = 3  # a date has fewer

_WEIGHT_ROLES = ("weight", "resistance")

_YEAR = re.compile(r"(19|20)\d\d")
# A day and a month in either order, such as 31/1 or 1/31, which are also fractions.
_DAY_AND_MONTH = re.compile(r"([12]?\d|3[01])/(\d|1[0-2])|(\d|1[0-2])/([12]?\d|3[01])")
_NUMBER_START = re.compile(r"[-+.,]*\d|(?i:inf)$")
_ID_NAME = re.compile(r"(?i:[\W_]id)$|[a-z]I[dD]$")  # such as pair_id or pairId


@dataclasses.dataclass(eq=False)
class Column:
    """A column of an edge list, with what its name and its cells say that it holds."""

    position: int  # from 0
    name: str  # empty if the column has no heading
    has_header: bool  # whether the table has a header, and its names reach as far as this column
    cells: list[str]

    def __str__(self) -> str:
        """Return the name, or else the number from 1, as a message gives it."""
        return repr(self.name) if self.name else str(self.position + 1)

    @functools.cached_property
    def sample(self) -> list[str]:
        """The first cells that are not blank."""
        filled_cells = itertools.filterfalse(is_blank, self.cells)
        return list(itertools.islice(filled_cells, _SAMPLE_SIZE))

    @functools.cached_property
    def distinct_cells(self) -> set[str]:
        return set(self.cells)

    @functools.cached_property
    def role(self) -> str:
        """What the name says that the column holds (see `headers.role`), unless the cells differ.

        It is empty if nothing is known.
        """
        role = headers.role(self.name) if self.has_header else ""
        is_named_fractions = role in _WEIGHT_ROLES and all(map(is_quantity, self.sample))
        if self.holds_dates and not is_named_fractions:
            return "time"
        if role == "index" and self.name and len(self.distinct_cells) < len(self.cells):
            return ""  # ids that repeat do not number the rows
        return role

    @property
    def holds_addresses(self) -> bool:
        """Whether the cells are addresses or versions such as 10.0.10.1, which start like dates."""
        return all(cell.count(".") >= _FEWEST_DOTS_IN_ADDRESS for cell in self.sample)

    @property
    def holds_dates(self) -> bool:
        if not self.sample:
            return False
        return all(map(is_date, self.sample)) and not self.holds_addresses

    @property
    def holds_timestamps(self) -> bool:
        if not self.sample:
            return False
        return all(map(is_timestamp, self.sample))

    @property
    def holds_text(self) -> bool:
        """Whether no cell starts like a number."""
        return not any(_NUMBER_START.match(in_ascii(cell)) for cell in self.sample)

    @property
    def holds_decimals(self) -> bool:
        """Whether all cells are numbers, and some are not whole."""
        if not all(map(is_number, self.sample)):
            return False
        return not all(map(is_id, self.sample)) and not self.holds_addresses

    @functools.cached_property
    def steps(self) -> set[int]:
        """The differences from row to row. There are none unless the cells are whole numbers."""
        numbers = []
        for cell in self.cells[:_SAMPLE_SIZE]:
            number = whole(cell)
            if number is None:
                return set()
            numbers.append(number)
        return {later - earlier for earlier, later in itertools.pairwise(numbers)}

    @property
    def counts_up(self) -> bool:
        """Whether each cell is one more than the one above it, as row numbers are."""
        return self.steps == {1} and len(self.cells) >= _FEWEST_ROWS_FOR_TREND

    @property
    def rises(self) -> bool:
        """Whether the cells grow and never fall, as ids and times do."""
        if not self.steps or len(self.cells) < _FEWEST_ROWS_FOR_TREND:
            return False
        return min(self.steps) >= 0 and max(self.steps) > 0


class EdgeColumns(NamedTuple):
    """The columns to read. Without a column of weights, every edge weighs 1."""

    source: Column
    target: Column
    weight: Column | None = None


def split_into_columns(body: Body) -> list[Column]:
    """Return the columns of the data, with empty cells where a row is short."""
    named_width = filled_width(body.names)
    return [Column(j, body.name(j), j < named_width, body.cells(j)) for j in range(body.width)]


def infer_columns(columns: list[Column]) -> EdgeColumns:
    """Work out the columns to read."""
    source, target = infer_ends(columns)
    others = [column for column in columns if column not in (source, target)]
    weight = _infer_weight([column for column in others if column.sample], source)
    return EdgeColumns(source, target, weight)


def describe_choice(choice: EdgeColumns) -> str:
    """Say which columns are read, for a notice."""
    source, target, weight = choice
    weights = "with unit weights" if weight is None else f"and {weight} as the weights"
    return f"read the columns {source} and {target} as the nodes, {weights}"


def is_obvious(choice: EdgeColumns, width: int) -> bool:
    """Tell whether the columns' names or their number leave no doubt about a choice."""
    source, target, weight = choice
    ends_are_obvious = width == 2 or (source.role == "source" and target.role == "target")
    return ends_are_obvious and (weight is None or weight.role in _WEIGHT_ROLES)


def infer_ends(columns: list[Column]) -> tuple[Column, Column]:
    """Return the two columns of nodes: by their names if those tell, or else by their cells."""
    source = _column_named_as(columns, "source")
    target = _column_named_as(columns, "target")
    if source is not None and target is not None:
        return source, target

    candidates = _possible_node_columns(columns)
    if len(candidates) < 2:
        raise _ambiguous(
            f"found no two columns of nodes among {_join(columns)}:"
            " ids, dates and decimals are not nodes"
        )

    named = [column for column in candidates if column.name and headers.names_a_node(column.name)]
    if len(named) == 2 and (len(candidates) == 2 or _look_like_ends(*named)):
        return named[0], named[1]

    ends = _ends_after_row_numbers(candidates)
    if ends is not None:
        return ends
    id_columns = [column for column in columns if column.role == "index"]
    unused_id_columns = [column for column in id_columns if column not in candidates]
    return _ends_that_share_nodes(candidates, unused_id_columns)


def _column_named_as(columns: list[Column], end: str) -> Column | None:
    """Return the first column with the role "source" or "target", preferring a clear name."""
    matches = [column for column in columns if column.role == end]
    for column in matches:
        if column.name.casefold() not in VAGUE_END_NAMES:
            return column
    return matches[0] if matches else None


def _possible_node_columns(columns: list[Column]) -> list[Column]:
    """Return the columns that neither their names nor their cells rule out as nodes."""
    candidates = []
    for column in columns:
        has_other_role = column.role not in ("", "source", "target")
        if not has_other_role and any(column.cells) and not column.holds_decimals:
            candidates.append(column)

    # Large ids look like timestamps, so such columns are dropped only if two others remain.
    without_timestamps = [column for column in candidates if not column.holds_timestamps]
    if len(without_timestamps) >= 2:
        return without_timestamps

    # In a table such as id,parent the ids are nodes too.
    if len(candidates) == 1:
        for column in columns:
            if column.role == "index" and _look_like_ends(column, candidates[0]):
                return [column, candidates[0]]
    return candidates


def _ends_after_row_numbers(candidates: list[Column]) -> tuple[Column, Column] | None:
    """Return the second and third candidates if the first only numbers the rows, or else None.

    The list is refused if the first could equally be row numbers or nodes.
    """
    if len(candidates) == 2:
        return None
    first, second, third = candidates[:3]
    first_holds_whole_numbers = len(first.steps) > 0
    if first_holds_whole_numbers and second.holds_text and third.holds_text:
        return second, third

    could_number_rows = first.counts_up and not second.counts_up
    if not could_number_rows or len(third.distinct_cells) == 1:
        return None

    later_two_fit = _look_like_ends(second, third)
    if _share_a_label(first, second):
        is_walk = first.cells[1:] == second.cells[:-1]  # each edge starts where the last one ends
        has_loop = any(map(operator.eq, first.cells, second.cells))
        if is_walk or not (later_two_fit or has_loop):
            return None
    elif later_two_fit:
        return second, third
    raise _ambiguous(f"the column {first} could number the rows or hold nodes")


def _ends_that_share_nodes(
    candidates: list[Column], id_columns: list[Column]
) -> tuple[Column, Column]:
    """Return the first two candidates, unless they share no node while two other columns do."""
    first, second = candidates[:2]
    # In a star, every edge starts at one node, the hub, so its two columns share no node.
    has_one_hub = len(first.distinct_cells) == 1 and first.holds_text == second.holds_text
    is_star = has_one_hub and not first.has_header
    if is_star or _share_a_label(first, second):
        return first, second

    compared = id_columns[:1] + candidates[:_MOST_COMPARED_COLUMNS]
    rivals = []
    for one, other in itertools.combinations(compared, 2):
        if len(other.distinct_cells) > 1 and _look_like_ends(one, other):
            rivals.append((one, other))
    if not rivals:
        return first, second

    one, other = rivals[0]
    all_hold_text = all(column.holds_text for column in (first, second, one, other))
    if len(rivals) > 1 or not all_hold_text:
        raise _ambiguous(
            f"the columns {first} and {second} share no node, while {one} and {other} do"
        )
    return one, other


def _share_a_label(one: Column, other: Column) -> bool:
    return not one.distinct_cells.isdisjoint(other.distinct_cells)


def _look_like_ends(one: Column, other: Column) -> bool:
    return look_like_ends(one.cells, other.cells)


def _infer_weight(columns: list[Column], source: Column) -> Column | None:
    """Return the column of weights among those that are not nodes: by name, or else by content."""
    named = [column for column in columns if column.role in _WEIGHT_ROLES]
    named_weight = [column for column in named if column.name.lower() == "weight"]
    if named_weight:
        named = named_weight
    if len(named) > 1:
        raise _ambiguous(f"each of the columns {_join(named)} could hold the weights")
    if named:
        return named[0]

    lengths = [column for column in columns if column.role == "length"]
    if lengths:
        raise _ambiguous(
            f"the column {lengths[0]} holds lengths, while weights are conductances"
            " (one headed resistance is inverted)"
        )
    return _weight_by_content(columns, source)


def _weight_by_content(columns: list[Column], source: Column) -> Column | None:
    """Return the only column of numbers that could be weights, if there is just one."""
    candidates = [column for column in columns if _could_hold_weights(column, source)]
    if len(candidates) > 1 and not source.has_header:
        raise _ambiguous(f"each of the columns {_join(candidates)} could hold the weights")
    if len(candidates) > 1:
        candidates = [column for column in candidates if _has_electrical_unit(column)]
    if len(candidates) != 1:
        return None

    column = candidates[0]
    if all(map(_YEAR.fullmatch, column.sample)):
        raise _ambiguous(f"the column {column} could hold years or weights")
    if all(map(_DAY_AND_MONTH.fullmatch, column.sample)):
        raise _ambiguous(f"the column {column} could hold dates or fractions")
    rises_before_nodes = column.rises and column.position < source.position
    counts_many_rows = column.counts_up and len(column.cells) >= _FEWEST_ROWS_FOR_ROW_IDS
    if rises_before_nodes or counts_many_rows:
        raise _ambiguous(f"the column {column} could hold row ids, times or weights")
    return column


def _has_electrical_unit(column: Column) -> bool:
    return unit_in_heading(column.name).dimension in (OHMS, SIEMENS)


def _could_hold_weights(column: Column, source: Column) -> bool:
    """Return whether a column holds numbers that are not clearly times, row numbers or ids."""
    if column.role or column.holds_text or column.holds_timestamps:
        return False
    if column.counts_up:
        starts_at_zero = whole(column.cells[0]) == 0
        if starts_at_zero or column.position < source.position:
            return False
    return not _ID_NAME.search(column.name)


def _ambiguous(cause: str) -> InputError:
    return ambiguity_error(cause, COLUMNS_ADVICE)


def _join(columns: Sequence[Column]) -> str:
    return ", ".join(map(str, columns))
