"""Edge lists: a table with an edge in each row, perhaps below titles and a header.

This module finds where the data start. `edge_columns` decides which columns to read, and `rows`
reads them.
"""

import dataclasses
from collections.abc import Sequence

from erlib._utils.errors import InputError
from erlib.extensions.io import chosen_columns as choices
from erlib.extensions.io import columns, edge_columns, headers, rows
from erlib.extensions.io.accounting import report_unused
from erlib.extensions.io.arcs import Arcs, as_weights, holds_resistances
from erlib.extensions.io.columns import Columns
from erlib.extensions.io.edge_columns import EdgeColumns, split_into_columns
from erlib.extensions.io.rows import Body
from erlib.extensions.io.table import Entries, Notation, Table, is_date, is_fractional, is_number
from erlib.extensions.io.units import OHMS, Unit


def read_edge_list(table: Table, chosen_columns: Sequence[str] | None, header: bool | None) -> Arcs:
    """Return the arcs of an edge list, with conductances as their weights.

    `chosen_columns` and `header` are what the user said, as in `read_graph`, or None.
    """
    body = _split_off_header(table, chosen_columns, header)
    if body.width < 2 or not body.data.rows:
        raise InputError("an edge list needs two columns and a row of data")

    if chosen_columns is None:
        choice = _infer_columns(body)
    else:
        all_columns = split_into_columns(body)
        positions = choices.find_positions(chosen_columns, body.names, body.width)
        choice = EdgeColumns(*(all_columns[j] for j in positions))
    source, target, weight = choice
    weight_position = None if weight is None else weight.position
    entries = rows.read_entries(body, Columns(source.position, target.position, weight_position))

    usage = entries.usage
    assert usage is not None
    if chosen_columns is None:
        usage.choice = edge_columns.describe_choice(choice)
        usage.is_guess = not edge_columns.is_obvious(choice, body.width)
    header_has_a_node = source.name in entries.nodes or target.name in entries.nodes
    header_could_be_edge = weight is None and header_has_a_node
    if header_could_be_edge and header is None and chosen_columns is None:
        usage.heading_lines = ()
    report_unused(table, entries)

    if weight is None:
        return Arcs(entries, unweighted=True)
    if weight.role == "resistance":
        entries = _in_ohms_by_default(entries)
    weights = as_weights(entries, f"the column {weight}")
    are_all_one = not holds_resistances(entries) and bool((weights.values == 1).all())
    return Arcs(weights, unweighted=are_all_one)


def _infer_columns(body: Body) -> EdgeColumns:
    """Choose the columns by the rows that hold edges, which are known only once the ends are."""
    all_columns = split_into_columns(body)
    source, target = edge_columns.infer_ends(all_columns)
    edges_only = rows.with_data_only(body, Columns(source.position, target.position, value=None))
    if len(edges_only.data.rows) < len(body.data.rows):
        all_columns = split_into_columns(edges_only)
    return edge_columns.infer_columns(all_columns)


def _in_ohms_by_default(entries: Entries) -> Entries:
    """Take the values of a column such as "resistance" for ohms, unless they say otherwise."""
    notation = entries.notation
    if notation is None:
        ohms = Unit(dimension=OHMS)
        notation = Notation([""] * len(entries.values), [ohms] * len(entries.values), heading=ohms)
    else:
        units = [unit._replace(dimension=unit.dimension or OHMS) for unit in notation.units]
        notation = notation._replace(units=units)
    return dataclasses.replace(entries, notation=notation)


def _split_off_header(
    table: Table, chosen_columns: Sequence[str] | None, header: bool | None
) -> Body:
    """Return the rows of data, with the columns' names if there are any."""
    named_row = None
    if chosen_columns is not None:
        named_row = choices.find_row_with_names(table, chosen_columns)
    if named_row is None:
        start = headers.data_start(table, columns.usual_width(table), header)
    else:
        start = named_row + 1

    data = table.below(start)
    if not data.rows:
        raise InputError("there are no rows of data below the header")
    width = columns.usual_width(data)
    if start == 0:
        return Body(data, width)

    header_row = start - 1
    if named_row is None and rows.header_above(table, start, width) == start - 2:
        header_row = start - 2  # The row in between holds the units.
    names = table.rows[header_row]
    if rows.ends_in_unheaded_units(data, names):
        names = [*names, ""]
        width = len(names)
    elif rows.starts_with_row_names(data, names):
        names = ["", *names]

    has_known_names = named_row is not None or columns.names_both_ends(names)
    if not has_known_names and not _heads_the_columns(names, data, width, header):
        return Body(data, width)  # The row above the data is only a title.

    width = max(width, columns.filled_width(names))
    is_certain = has_known_names or header is True
    return rows.below_header(table, header_row, names, width, is_certain=is_certain)


def _heads_the_columns(names: list[str], data: Table, width: int, header: bool | None) -> bool:
    """Return whether a row has the shape of a header for the data, rather than of a title.

    `width` does not count final columns that are empty, though a header may name them. `header` is
    the user's word on whether there is a header.
    """
    leaves_columns_unnamed = columns.filled_width(names) < width
    if leaves_columns_unnamed and any(is_number(name) or is_date(name) for name in names):
        return False  # as in "Run,17,"
    if not header and leaves_columns_unnamed and not headers.has_telling_names(names):
        return False  # as in "Operator,Zed,"
    if not header and any(is_date(name) or is_fractional(name) for name in names[:2]):
        return False  # as in "Date,2024-01-31"
    spans_the_columns = 1 < columns.filled_width(names) <= width <= len(names)
    matches_first_row = all(names[1:]) and len(names) == len(data.rows[0])
    return spans_the_columns or matches_first_row
