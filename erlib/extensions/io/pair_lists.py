"""Read a pair list: find where its data start, and tell which column is which.

A pair list has a row for each measurement, with its two nodes (the pair's "ends"), its value and
perhaps a standard deviation. The columns are told in the first of these ways that applies:

1. The user has chosen them.
2. A header names both ends.
3. There are three columns. Their cells and positions tell, with the help of any known name.
4. There are more, and a header names the values and suggests which two columns hold nodes.
"""

import dataclasses
import re
from collections.abc import Sequence
from typing import NamedTuple

from erlib._utils.errors import InputError, notice
from erlib.extensions.io import chosen_columns, headers, rows
from erlib.extensions.io.ambiguity import ambiguity_error
from erlib.extensions.io.columns import (
    PREAMBLE_ROWS,
    SAMPLE_ROWS,
    STARTS_LIKE_NUMBER,
    VAGUE_END_NAMES,
    Columns,
    filled_width,
    find_header,
    name_role,
    name_roles,
    usual_width,
)
from erlib.extensions.io.quantities import UnitColumn
from erlib.extensions.io.rows import Body
from erlib.extensions.io.table import (
    Entries,
    Table,
    count_filled,
    is_amount,
    is_fractional,
    is_id,
    is_number,
    is_quantity,
    is_value,
)
from erlib.extensions.io.units import NO_UNIT, unit_in_heading

_LOOKAHEAD_ROWS = 2000  # A possible title is compared with the rows within this distance.
_NUMERIC_SHARE = 0.8  # The nodes count as numbered if more than this share of them are numbers.
_VECTORS_FROM_WIDTH = 16  # A wider table is more likely an embedding than a pair list.
_COLUMNS_ADVICE = "say which to read with --columns SOURCE,TARGET,VALUE"

# The start of a name that suggests a graph's edges and not measurements, such as "Weights".
_EDGE_WEIGHT_NAME = re.compile("(?i)weight|conductance")


class _Plan(NamedTuple):
    """Which rows and columns of a table to read."""

    body: Body
    columns: Columns
    # Whether the user should be told the columns even if no other is ignored.
    is_guess: bool = False
    # Whether the source is the second end. The nodes still come in the order of their mention.
    is_reversed: bool = False


def read_pairs(table: Table, chosen: Sequence[str] | None = None) -> Entries:
    """Read a table that is a pair list, with or without titles and a header.

    `chosen` are the user's columns: the source, the target, and perhaps the value and its sd.
    """
    plan = _plan_by_choice(table, chosen) if chosen else _infer_plan(table)
    entries = rows.read_entries(plan.body, plan.columns)
    if plan.is_reversed:
        entries = dataclasses.replace(entries, first=entries.second, second=entries.first)

    assert entries.usage is not None
    value_is_named = plan.columns.value in name_roles(plan.body.names)["value"]
    if not chosen and (plan.is_guess or not value_is_named):
        entries.usage.choice = _describe(plan)
        entries.usage.is_guess = plan.is_guess
    return entries


def _infer_plan(table: Table) -> _Plan:
    header_row = find_header(table)
    if header_row is not None:
        body = body_below_header(table, header_row)
        return _Plan(body, _columns_by_name(body))

    width = usual_width(table)
    header_row = _header_over_row_numbers(table, width)
    if header_row is not None:
        return _plan_by_content(table, [1, 2, 3], header_row + 1, width)
    if width == 3:
        return _plan_by_content(table, [0, 1, 2], 0, width)

    header_row = find_suggestive_header(table)
    if header_row is not None:
        body = body_below_header(table, header_row)
        columns = _columns_by_suggestion(body.names)
        assert columns is not None
        return _Plan(body, columns, is_guess=True)
    if has_units_after_three_columns(table):
        return _plan_by_content(table, [0, 1, 2], 0, width)

    if width > 3:
        hint = ", as node vectors do (--kind embedding)" if width > _VECTORS_FROM_WIDTH else ""
        raise ambiguity_error(
            f"the rows have {width} columns{hint}, and no header names source, target and value",
            _COLUMNS_ADVICE,
        )
    raise InputError(
        f"the rows have {width} column(s): a list needs three, for source, target and value"
    )


def _describe(plan: _Plan) -> str:
    """Say which columns are read, for a notice."""
    names = []
    for j in plan.columns[:3]:
        assert j is not None
        names.append(repr(plan.body.name(j)) if plan.body.name(j) else str(j + 1))
    source, target, value = names
    if plan.is_reversed:
        source, target = target, source
    return f"read the columns {source}, {target} and {value} as source, target and value"


def body_below_header(table: Table, header_row: int) -> Body:
    """Return the rows below what is known to be the header."""
    names = table.rows[header_row]
    data = table.below(header_row + 1)
    width = filled_width(names)
    if rows.ends_in_unheaded_units(data, names):
        width = len(names) + 1
    elif rows.starts_with_row_names(data, names):
        names = ["", *names]
        width = len(names)
    return rows.below_header(table, header_row, names, width, is_certain=True)


def _cells_of_column(table_rows: list[list[str]], column: int) -> list[str]:
    """Return a column's cells, skipping the rows that are too short to have one."""
    return [row[column] for row in table_rows if column < len(row)]


# Columns that the user chose


def _plan_by_choice(table: Table, chosen: Sequence[str]) -> _Plan:
    header_row = chosen_columns.find_row_with_names(table, chosen)
    if header_row is None:
        header_row = find_header(table)
    if header_row is not None:
        body = body_below_header(table, header_row)
        return _Plan(body, _as_columns(chosen, body.names, body.width))

    width = usual_width(table)
    columns = _as_columns(chosen, (), width)
    if columns.value is None:
        start = headers.data_start(table, width, header=None)
    else:
        start = _first_data_row(table, 0, columns, width)
    return _Plan(_body_below_preamble(table, start, width), columns)


def _as_columns(chosen: Sequence[str], names: Sequence[str], width: int) -> Columns:
    source, target, *others = chosen_columns.find_positions(chosen, names, width)
    if not others:
        return Columns(source, target, value=None)
    return Columns(source, target, *others)


# A header that names both ends


def _columns_by_name(body: Body) -> Columns:
    roles = name_roles(body.names)
    taken = {*roles["source"], *roles["target"], *roles["sd"]}
    others = [j for j, name in enumerate(body.names) if name and j not in taken]

    candidates = _value_candidates(body, others)
    if len(candidates) != 1:
        raise ambiguity_error(
            f"cannot tell which of the columns {body.names} holds the values", _COLUMNS_ADVICE
        )
    value = candidates[0]

    name = body.names[value]
    if _EDGE_WEIGHT_NAME.match(name) and unit_in_heading(name) == NO_UNIT:
        notice(f"the column {name!r} is read as measurements, not as the weights of edges")

    sd = roles["sd"][0] if roles["sd"] else None
    return Columns(roles["source"][0], roles["target"][0], value, sd)


def _value_candidates(body: Body, others: list[int]) -> list[int]:
    """Return those of the other columns that have the best claim to hold the values."""
    named_value = [j for j in others if body.names[j].lower() == "value"]
    if named_value:
        return named_value

    named_like_values = name_roles(body.names)["value"]
    if named_like_values:
        return named_like_values

    # A plain number goes before a quantity, which could be a date such as 1/2 or a code such as 4R.
    first_row = body.data.rows[0] if body.data.rows else []
    with_value = [j for j in others if j < len(first_row) and is_value(first_row[j])]
    with_plain_value = [j for j in with_value if not is_quantity(first_row[j])]
    if any(first_row[j] for j in with_plain_value):
        return with_plain_value
    with_quantity = [j for j in with_value if j not in with_plain_value]
    for candidates in (with_quantity, with_value):
        if candidates:
            return candidates
    return others


# A wide header that names the values, and suggests the ends


def find_suggestive_header(table: Table) -> int | None:
    """Return the first row of over three names that tells the columns, if there is one."""
    for i, row in enumerate(table.rows[:PREAMBLE_ROWS]):
        if any(map(is_amount, row)):
            continue
        if filled_width(row) > 3 and _columns_by_suggestion(row) is not None:
            below = table.rows[i + 1 : i + SAMPLE_ROWS]
            if any(len(later) >= filled_width(row) - 1 for later in below):
                return i
    return None


def _columns_by_suggestion(names: Sequence[str]) -> Columns | None:
    """Tell the columns of a header such as "layer,node,score,seed", or return None."""
    roles = name_roles(names)
    source = _clearest(roles["source"], names)
    target = _clearest(roles["target"], names)

    like_nodes = []
    for j, name in enumerate(names):
        has_role = headers.role(name) != "" or name_role(name) is not None
        if not has_role and headers.names_a_node(name):
            like_nodes.append(j)
    if len(roles["value"]) != 1:
        return None
    if not (source and target) and len(source + target + like_nodes) != 2:
        return None

    if not source:
        source = [like_nodes.pop(0)]
    if not target:
        target = [like_nodes.pop(0)]
    if len(source) != 1 or len(target) != 1:
        return None
    sd = roles["sd"][0] if roles["sd"] else None
    return Columns(source[0], target[0], roles["value"][0], sd)


def _clearest(positions: list[int], names: Sequence[str]) -> list[int]:
    """Of several names for one end, keep those such as "from" and drop those such as "row"."""
    clear = [j for j in positions if names[j].casefold() not in VAGUE_END_NAMES]
    return clear if clear else positions


# Three columns


def has_units_after_three_columns(table: Table) -> bool:
    """Tell whether the rows are like "a,b,4.7,kohm"."""
    if usual_width(table) != 4:
        return False
    last_rows = [row for row in table.rows[-SAMPLE_ROWS:] if len(row) > 3 and is_amount(row[2])]
    return UnitColumn("", _cells_of_column(last_rows, 3)).holds_units


def _header_over_row_numbers(table: Table, width: int) -> int | None:
    """Find a header such as ",0,1,2", whose empty first cell stands over the rows' numbers."""
    if width != 4 or not is_id(table.rows[-1][0]):
        return None
    for i, row in enumerate(table.rows[:PREAMBLE_ROWS]):
        if not row[0] and filled_width(row) == width:
            return i
    return None


def _plan_by_content(table: Table, positions: list[int], start: int, width: int) -> _Plan:
    """Tell the three columns at these positions apart. The data begin at `start` or below it."""
    sample = table.rows[-SAMPLE_ROWS:]
    below_header = sample[1:] if len(sample) > 1 else sample  # The first row may be a header.
    full_rows = [row for row in below_header if len(row) >= width]
    named = _column_named_as_values(table, positions, full_rows)
    value = max(positions, key=lambda j: _evidence_of_values(full_rows, j, positions, named))

    left, right = [j for j in positions if j != value]
    for j in (left, right):
        if sum(map(is_fractional, _cells_of_column(sample, j))) > len(sample) / 2:
            raise InputError(
                f"column {j + 1} holds decimals, not nodes; give a header, or --layout matrix"
            )

    columns = Columns(left, right, value)
    body = _body_below_preamble(table, _first_data_row(table, start, columns, width), width)
    if "sd" in (_sure_role(body.name(left)), _sure_role(body.name(right))):
        raise InputError(f"the columns {body.names} lack a source or a target")
    is_reversed = (
        _sure_role(body.name(left)) == "target" or _sure_role(body.name(right)) == "source"
    )
    return _Plan(body, columns, is_reversed or value != positions[-1], is_reversed)


def _sure_role(name: str) -> str | None:
    """Return a name's role, unless it is a letter, which means something only beside its fellow."""
    return name_role(name) if len(name) > 1 else None


def _column_named_as_values(
    table: Table, positions: list[int], sample: list[list[str]]
) -> int | None:
    """Return the column that a name such as "score" heads, if the other two pass as the nodes.

    The name may be the first word of a title. So those two columns must repeat no more pairs than
    the first two do.
    """
    named = set()
    for row in table.rows[:PREAMBLE_ROWS]:
        if any(map(is_amount, row)):
            break
        if filled_width(row) == positions[-1] + 1:
            named = {j for j in positions if _sure_role(row[j]) == "value"}
    if len(named) != 1:
        return None

    (column,) = named
    ends = [j for j in positions if j != column]
    if _count_pairs(sample, ends) < _count_pairs(sample, positions[:2]):
        return None
    return column


def _count_pairs(sample: list[list[str]], ends: list[int]) -> int:
    """Count the distinct pairs of two different cells in two columns."""
    pairs = {(row[ends[0]], row[ends[1]]) for row in sample}
    return sum(one != other for one, other in pairs)


def _evidence_of_values(
    sample: list[list[str]], column: int, positions: list[int], named: int | None
) -> tuple[bool, ...]:
    """Return the signs that a column holds the values, with the strongest first."""
    cells = _cells_of_column(sample, column)
    one, other = [_cells_of_column(sample, j) for j in positions if j != column]

    # A node turns up in the other column of nodes too, and a value seldom does. That also tells the
    # label 4R from the resistance 4R.
    cells_elsewhere = {*one, *other}
    values = [cell for cell in cells if is_value(cell)]
    shared_quantities = [cell for cell in values if cell in cells_elsewhere and is_quantity(cell)]
    is_last = column == positions[-1]
    value_count = len(values) if is_last else len(values) - len(shared_quantities)
    mostly_values = value_count > len(cells) / 2

    mostly_unshared = sum(cell in cells_elsewhere for cell in cells) < len(cells) / 2
    unlike_nodes = mostly_unshared and any(map(is_fractional, cells))

    # The two columns of nodes are spelled alike, whether as quantities or not.
    others_are_alike = _are_mostly_quantities(one) == _are_mostly_quantities(other)
    stands_out = others_are_alike and _are_mostly_quantities(cells) != _are_mostly_quantities(one)
    if stands_out and _are_mostly_quantities(cells):
        stands_out = cells_elsewhere.isdisjoint(cells) and not set(one).isdisjoint(other)
    return mostly_values, unlike_nodes, column == named, stands_out, is_last


def _are_mostly_quantities(cells: list[str]) -> bool:
    return sum(map(is_quantity, cells)) > len(cells) / 2


# Titles, and a header of unknown names


def _first_data_row(table: Table, start: int, columns: Columns, width: int) -> int:
    latest_start = min(len(table.rows) - 1, PREAMBLE_ROWS)
    while start < latest_start and _is_preamble(table, start, columns, width):
        start += 1
    return start


def _body_below_preamble(table: Table, start: int, width: int) -> Body:
    """Return the rows from `start` on. The row above them is their header if it has their width."""
    header_row = rows.header_above(table, start, width)
    if header_row is None:
        return Body(table.below(start), width)
    return rows.below_header(table, header_row, table.rows[header_row], width, is_certain=False)


def _is_preamble(table: Table, i: int, columns: Columns, width: int) -> bool:
    """Tell whether row i is a title or a header of unknown names, and not the first row of data."""
    assert columns.value is not None
    row = table.rows[i]
    if columns.value < len(row) and name_role(row[columns.value]) == "value":
        return True

    later_labels: set[str] = set()
    for later_row in table.rows[i + 1 : i + _LOOKAHEAD_ROWS]:
        if len(later_row) >= width:
            later_labels.update(later_row[j] for j in columns.ends)

    ends = [row[j] for j in columns.ends if j < len(row)]
    shares_a_node = any(end in later_labels for end in ends if end)
    if shares_a_node and count_filled(row) > 1:
        return False

    has_wrong_width = len(row) < width or filled_width(row) > width
    if has_wrong_width or "" in ends:
        return True

    value = row[columns.value]
    if not value:  # as in "Run,17,"
        return not all(map(is_number, ends))
    if not is_value(value):
        return not STARTS_LIKE_NUMBER.match(value)

    # What is left is a row of words above numbered nodes, or pandas's 0,1,2 above named ones.
    numeric_labels = sum(map(is_number, later_labels))
    if numeric_labels > _NUMERIC_SHARE * len(later_labels):
        return not any(map(is_number, ends))
    return row == [str(j) for j in range(width)] and numeric_labels == 0
