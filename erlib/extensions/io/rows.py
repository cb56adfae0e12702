"""Read the rows of a list, once it is known where they start and which column is which.

This serves pair lists, top-k lists and edge lists alike. Not every row below the header is data:
there may be a row of units, copies of the header, rows that name no node, and a footer. Those are
set aside here, and the entries record which rows and columns they come from.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from erlib._utils.errors import InputError, notice
from erlib._utils.linalg import Array
from erlib.extensions.io.columns import (
    PREAMBLE_ROWS,
    SAMPLE_ROWS,
    STARTS_LIKE_NUMBER,
    Columns,
    filled_width,
    look_like_ends,
    name_roles,
    usual_width,
)
from erlib.extensions.io.labels import label_positions
from erlib.extensions.io.quantities import UnitColumn, in_units_of, read_values
from erlib.extensions.io.strays import notice_stray_rows
from erlib.extensions.io.table import (
    Entries,
    Notation,
    Table,
    Usage,
    cell_at,
    counts_rows,
    is_amount,
    is_blank,
    is_number,
    is_summary,
    is_value,
)
from erlib.extensions.io.units import (
    NO_UNIT,
    Unit,
    unit_in_heading,
    unit_in_row_of_units,
)

_FOOTER_ROWS = PREAMBLE_ROWS  # A footer is looked for in this many rows.
_LIST_WIDTH = 3  # two nodes and a value


@dataclasses.dataclass(frozen=True)
class Body:
    """The rows of a list below its header, with what stands above them."""

    data: Table
    # The number of columns.
    width: int
    # The header, which is empty if there is none.
    names: Sequence[str] = ()
    # The rows that may give a column's unit: the header, and perhaps a row of units.
    headings: Sequence[Sequence[str]] = ()
    # The lines of those rows and of their copies, unless it is only a guess that they are no data.
    heading_lines: frozenset[int] = frozenset()

    def name(self, column: int) -> str:
        """Return a column's name, which is empty if it has none."""
        return cell_at(self.names, column)

    def cells(self, column: int) -> list[str]:
        """Return a column's cells, with empty ones where a row is short."""
        return self.data.column(column)


# The top of a list


def below_header(
    table: Table, header_row: int, names: list[str], width: int, *, is_certain: bool
) -> Body:
    """Return what is below a header, without a row of units and without copies of the header.

    `names` is the header, lined up with the data. `is_certain` says that it cannot be data.
    """
    header = table.rows[header_row]
    data = table.below(header_row + 1)
    headings = [names]
    heading_lines = set()
    if is_certain:
        heading_lines.add(table.lines[header_row])

    copied_rows = [header]
    if _is_row_of_units(data.rows):
        headings.append(data.rows[0])
        copied_rows.append(data.rows[0])
    if header in data.rows and _could_be_data(header, data.rows):
        copied_rows.remove(header)

    # Joining several files leaves a copy of each one's headings behind.
    if any(row in data.rows for row in copied_rows):
        is_heading = [row in copied_rows for row in data.rows]
        if is_certain:
            heading_lines.update(np.array(data.lines)[is_heading].tolist())
        data = data.without(is_heading)
    return Body(data, width, names, headings, frozenset(heading_lines))


def ends_in_unheaded_units(data: Table, names: list[str]) -> bool:
    """Tell whether the rows are like "a b 4.7 k" below a header such as "from to R"."""
    cells = [cell_at(row, len(names)) for row in data.rows[:SAMPLE_ROWS]]
    return data.delimiter == " " and UnitColumn("", cells).holds_units


def starts_with_row_names(data: Table, names: list[str]) -> bool:
    """Tell whether a header lacks the name of the first column, as R's write.table leaves it out.

    A header that is one name short may lack its last name instead. The two readings put the nodes
    in different columns, so the cells decide. Where they do not, spaces speak for R.
    """
    if not data.rows or usual_width(data) != len(names) + 1:
        return False
    first_column = [row[0] for row in data.rows if len(row) > len(names)]
    if len(set(first_column)) < len(first_column):
        return False

    roles = name_roles(names)
    source, target = 0, 1
    if roles["source"] and roles["target"]:
        source, target = roles["source"][0], roles["target"][0]
    fits_as_written = look_like_ends(data.column(source), data.column(target))
    fits_if_shifted = look_like_ends(data.column(source + 1), data.column(target + 1))
    if fits_as_written != fits_if_shifted:
        return fits_if_shifted
    if data.delimiter == " ":
        return True
    if fits_if_shifted and counts_rows(first_column):
        raise InputError(
            f"{data.where(0)} has one cell more than the header, and the first column could number"
            " the rows or hold nodes; give each column a name, or in R write with row.names=FALSE"
        )
    return False


def header_above(table: Table, start: int, width: int) -> int | None:
    """Return the row of the data's width that is just above them, or above their row of units."""
    fitting = []
    for i in range(max(0, start - 2), start):
        if filled_width(table.rows[i]) <= width <= len(table.rows[i]):
            fitting.append(i)
    if start - 1 not in fitting:
        return None
    if start - 2 in fitting and _is_row_of_units(table.rows[start - 1 :]):
        return start - 2
    return start - 1


def _is_row_of_units(rows: list[list[str]]) -> bool:
    """Tell whether the first of these rows is like ",,ohm" or "pin,pin,[kohm]", and is no pair."""
    if len(rows) < 2 or len(rows[0]) < _LIST_WIDTH or any(map(is_amount, rows[0])):
        return False
    filled = [cell for cell in rows[0] if not is_blank(cell)]
    later_rows = [row for row in rows[1:SAMPLE_ROWS] if row != rows[0]]

    for j, cell in enumerate(rows[0]):
        unit = unit_in_row_of_units(cell)
        if unit == NO_UNIT or not any(is_amount(cell_at(row, j)) for row in later_rows):
            continue
        if unit.is_unmistakable or unit.spelling != cell or len(filled) == 1:
            others = set(filled) - {cell}
            return all(others.isdisjoint(row) for row in later_rows)
    return False


def _could_be_data(header: list[str], rows: list[list[str]]) -> bool:
    """Tell whether a row that equals the header is an edge, as 0,1 is among numbered nodes."""
    other_rows = [row for row in rows if row != header]
    other_cells = {cell for row in other_rows for cell in row}
    is_numbered_alike = all(map(is_number, header)) and all(is_number(row[0]) for row in other_rows)
    has_nodes = is_numbered_alike or other_cells.issuperset(header[:2])
    return has_nodes and all(map(is_amount, header[2:]))


# Rows that are no data


def with_data_only(body: Body, columns: Columns) -> Body:
    """Set aside the rows that name no node, wherever they stand, and the footer.

    Graph databases, for one, export their nodes above their edges, with the edges' columns empty.
    """
    source, target = columns.ends
    names_no_node = [_names_no_node(row, source, target) for row in body.data.rows]
    data = body.data
    if any(names_no_node) and not all(names_no_node):
        data = data.without(names_no_node)
    return dataclasses.replace(body, data=data.above(_footer_start(data, columns, body.width)))


def _names_no_node(row: list[str], source: int, target: int) -> bool:
    """Tell whether both ends are empty, or are placeholders in a row such as "-,-,-"."""
    end = cell_at(row, source)
    if end != cell_at(row, target):
        return False
    return end == "" or (is_blank(end) and not any(map(is_amount, row)))


def _footer_start(data: Table, columns: Columns, width: int) -> int:
    """Return the position below the last row of data.

    A footer's rows do not have the form of the data. If such a row has a node of the list, it is
    more likely to be an unmeasured pair or a damaged row of data, and stays.
    """
    end = len(data.rows)
    earliest = max(1, end - _FOOTER_ROWS)
    while end > earliest and not _has_form_of_data(data.rows[end - 1], columns, width):
        end -= 1
    if end == len(data.rows):
        return end

    labels = {cell_at(row, j) for row in data.rows[:end] for j in columns.ends} - {""}
    for i in range(end, len(data.rows)):
        row = data.rows[i]
        has_node = any(cell_at(row, j) in labels for j in columns.ends)
        if has_node and (row[0] in labels or not is_summary(row[0])):
            end = i + 1
    return end


def _has_form_of_data(row: list[str], columns: Columns, width: int) -> bool:
    """Tell whether a row has nodes, and a value or what is left of one after a typing error."""
    if all(map(is_value, row)):  # A footer has words.
        return True
    ends = [row[j] for j in columns.ends if cell_at(row, j)]
    if len(ends) < 2:
        has_number = columns.value is not None and is_amount(cell_at(row, columns.value))
        return has_number and not any(map(is_summary, row))
    if columns.value is None:
        return filled_width(row) <= width
    value = cell_at(row, columns.value)
    if not value:  # as in "Exported,2024-01-31,"
        return False
    return is_value(value) or STARTS_LIKE_NUMBER.match(value) is not None


# The entries


def read_entries(body: Body, columns: Columns) -> Entries:
    """Read the given columns of a list. If there is no column of values, every value is 1."""
    if not body.data.rows:
        raise InputError("there are no rows of data below the header")
    body = with_data_only(body, columns)
    data = body.data
    if set(map(len, data.rows)) != {body.width}:
        _check_row_lengths(data, columns, body.width)

    # Sources and targets alternate, so that the nodes come in the order of their first mention.
    ends = [""] * (2 * len(data.rows))
    ends[::2] = _label_column(body, columns.source)
    ends[1::2] = _label_column(body, columns.target)
    nodes, positions = label_positions(ends, data, sort_ids=True)

    used_columns = {column for column in columns if column is not None}
    usage = Usage(data.lines, used_columns, body.heading_lines, body.names)
    usage.ends = columns.ends
    usage.value = columns.value
    usage.width = body.width

    values = np.ones(len(data.rows))
    entries = Entries(
        nodes, positions[::2], positions[1::2], values, data.where, is_matrix=False, usage=usage
    )
    if columns.value is not None:
        _read_values_and_sd(entries, body, columns, used_columns)
    notice_stray_rows(data, ends, entries, has_values=columns.value is not None)
    return entries


def _label_column(body: Body, column: int) -> list[str]:
    cells = body.cells(column)
    if "" in cells:
        raise InputError(f"{body.data.where(cells.index(''))}: a node's label is empty")
    return cells


def _check_row_lengths(table: Table, columns: Columns, width: int) -> None:
    """Refuse rows that are too long or too short, unless an editor has trimmed their final tabs."""
    needed = max(column for column in columns if column is not None) + 1
    for i, row in enumerate(table.rows):
        if filled_width(row) > width:
            hint = ""
            if table.delimiter == ",":
                hint = "; quote a label or a decimal that holds a comma"
            raise InputError(
                f"{table.where(i)} has {filled_width(row)} cells where {width} are expected{hint}"
            )

        has_both_ends = len(row) > max(columns.ends)
        if len(row) < needed and (table.delimiter != "\t" or not has_both_ends):
            raise InputError(
                f"{table.where(i)} has {len(row)} cell(s) where {width} are expected;"
                " write NA for no value"
            )


def _read_values_and_sd(
    entries: Entries, body: Body, columns: Columns, used_columns: set[int]
) -> None:
    """Fill in the values with their notation, and the sd. Columns of units join `used_columns`."""
    assert columns.value is not None
    heading = _unit_above(body, columns.value)
    beside = _units_beside(body, columns.value, used_columns, look_everywhere=True)
    entries.values, entries.notation = _read_column(body, columns.value, heading, beside)
    if columns.sd is None:
        return

    # An sd is in the unit that is stated for the values, unless one is stated for itself.
    sd_heading = _unit_above(body, columns.sd)
    sd_beside = _units_beside(body, columns.sd, used_columns, look_everywhere=False)
    if sd_heading == NO_UNIT and sd_beside is None:
        sd_heading = heading
        sd_beside = beside
    sd, sd_notation = _read_column(body, columns.sd, sd_heading, sd_beside)

    if any("%" in cell_at(row, columns.sd) for row in body.headings):
        notice(f"read the column {body.name(columns.sd)!r} as percentages of the values")
        entries.sd = sd * np.abs(entries.values) / 100
    elif sd_notation is None and entries.notation is None:
        entries.sd = sd
    else:
        entries.sd = in_units_of(sd, sd_notation, entries.notation, entries.where)


def _read_column(
    body: Body, column: int, heading: Unit, beside: list[Unit] | None
) -> tuple[Array, Notation | None]:
    return read_values(body.cells(column), body.data, body.data.where, heading, beside)


def _unit_above(body: Body, column: int) -> Unit:
    """Return the unit that a column's name or a row of units gives it."""
    for row in reversed(body.headings):
        cell = cell_at(row, column)
        unit = unit_in_heading(cell) if row is body.names else unit_in_row_of_units(cell)
        if unit != NO_UNIT:
            return unit
    return NO_UNIT


def _units_beside(
    body: Body, column: int, used_columns: set[int], *, look_everywhere: bool
) -> list[Unit] | None:
    """Read the column of units that follows a column, or else the first that is named so."""
    unused = [j for j in range(body.width) if j not in used_columns]
    candidates = [j for j in unused if j == column + 1]
    if look_everywhere:
        candidates += [j for j in unused if _names_units_of(body.name(j), body.name(column))]

    for j in candidates:
        unit_column = UnitColumn(body.name(j), body.cells(j))
        if unit_column.holds_units:
            used_columns.add(j)
            units = unit_column.read(body.data.where)
            if unit_column.is_named:
                _check_no_unit_is_left_out(body, column, units)
            return units
    return None


def _names_units_of(name: str, value_name: str) -> bool:
    """Tell whether a name is "unit" or "r_unit" for the values "r", and not "length_unit"."""
    rest = name.casefold().replace(value_name.casefold() + "_", "", 1)
    is_one_word = len(rest.replace("_", " ").split()) == 1
    return is_one_word and UnitColumn(rest, []).is_named


def _check_no_unit_is_left_out(body: Body, column: int, units: list[Unit]) -> None:
    """Refuse an empty cell among prefixed units, since it could stand for the unit above it."""
    has_prefix = any(unit.exponent != 0 for unit in units)
    are_only_prefixes = not any(unit.dimension for unit in units)
    if not has_prefix or are_only_prefixes or _unit_above(body, column) != NO_UNIT:
        return
    for i, (cell, unit) in enumerate(zip(body.cells(column), units, strict=True)):
        is_zero_or_code = cell.startswith("-") or not cell.strip("0.,")
        if unit == NO_UNIT and is_number(cell) and not is_zero_or_code:
            raise InputError(
                f"{body.data.where(i)}: {cell!r} has no unit, while other values have one with a"
                " prefix; fill in the column of units"
            )
