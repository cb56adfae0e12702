"""Read top-k lists, in which each source names the k nodes with its highest PageRank scores.

Such lists can come as a pair list or a matrix, like any measurements. This module reads the forms
that are theirs alone:

- a JSON object or a mapping, such as {"1": [3, 2]} or {"1": {"3": 0.3, "2": 0.2}};
- a sparse matrix;
- two columns, in which the order of the lines is the order of each list;
- a wide table, with a row for each source, such as "1: 3 2" or "1 3:0.3 2:0.2".

It also decides whether the values are scores, or tell only an order. An order is stored as places:
the best node of a list has the place 1, the next has 2, and tied nodes share the mean of theirs.
"""

import collections
import dataclasses
import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from erlib._utils.errors import InputError, notice
from erlib._utils.linalg import Array
from erlib.extensions.io import columns, headers, pair_lists, rows
from erlib.extensions.io.objects import REAL_KINDS
from erlib.extensions.io.table import (
    QUOTED_CHARACTERS,
    Entries,
    Table,
    count_filled,
    is_fractional,
    is_id,
    is_number,
    is_quantity,
    is_value,
)
from erlib.extensions.sampling.top_scores import ranks_within_lists
from erlib.measurements import Measurements, joins_two_nodes

_SAMPLE_ROWS = 400  # A table's form is judged by this many rows at its top and at its bottom.
_SCORED_LABEL_ROWS = 1000  # A possible header is compared with the node:score cells of this many.
_MAX_PAIR_LIST_WIDTH = 4  # A wider table in which a source has several rows is refused.
_MAX_CHANCE_ASCENTS = 20  # Labels that ascend more often than this, and never descend, are sorted.
_MAX_FIRST_PLACE = 2  # Values are places only if the lowest of a typical list is at most this.

# A node with its score, such as alice:0.25. The first group is the node.
_NODE_AND_SCORE = re.compile(r"(.+):([-+.\deE]*\d)")


# JSON, mappings and sparse matrices


def from_mapping(lists: Mapping[Any, Any]) -> Table:
    """Lay a mapping out as a pair list with a header.

    Each source maps to its targets in order, to (target, score) pairs, or to a mapping of targets
    to scores.
    """
    pair_rows = []
    originals: dict[str, Any] = {}
    tuple_forms = {_form_of(source) for source in lists if isinstance(source, tuple)}
    for source, listed in lists.items():
        if not isinstance(listed, Mapping | list | tuple | np.ndarray):
            raise InputError(
                f"the source {source!r} must have a list of nodes, or a mapping of nodes to scores"
            )
        if isinstance(listed, Mapping):
            items = [[target, score] for target, score in listed.items()]
        else:
            items = list(listed)
        for item in items:
            values = _row_of_item(source, item, lists, tuple_forms)
            row = ["NA" if value is None else str(value) for value in values]
            pair_rows.append(row)
            originals[row[0]] = values[0]
            originals[row[1]] = values[1]

    if not pair_rows:
        raise InputError("there are no data")
    width = len(pair_rows[0])
    if any(len(row) != width for row in pair_rows):
        raise InputError("some listed nodes have scores and some have none")

    # JSON spells the key 7 as "7", so keys that are all text are read as the cells of a file are.
    if all(isinstance(source, str) for source in lists):
        originals = {}
    else:
        originals.update((str(source), source) for source in lists)

    header = ["source", "target", "value"][:width]
    return Table([header, *pair_rows], range(len(pair_rows) + 1), decimal=".", originals=originals)


def _form_of(label: Any) -> Any:
    """Return what labels of one kind share, such as ("int", "int") for the points of a grid."""
    if isinstance(label, tuple):
        return tuple(map(_form_of, label))
    return "int" if isinstance(label, numbers.Integral) else type(label).__name__


def _row_of_item(
    source: Any, item: Any, lists: Mapping[Any, Any], tuple_forms: set[Any]
) -> list[Any]:
    """Return [source, target] or [source, target, score].

    A tuple is one node, and not a node with its score, if it is a source or has the form of one.
    """
    is_node = isinstance(item, tuple) and (_is_key(item, lists) or _form_of(item) in tuple_forms)
    has_score = isinstance(item, list | tuple) and not is_node
    values = [source, *item] if has_score else [source, item]

    has_target = len(values) in (2, 3) and values[1] is not None
    is_nested = any(isinstance(value, Mapping | list) for value in values)
    if is_nested or not has_target:
        raise InputError(
            f"the source {source!r} lists {item!r}, which is neither a node nor a node and score"
        )
    return values


def _is_key(item: Any, mapping: Mapping[Any, Any]) -> bool:
    try:
        return item in mapping
    except TypeError:  # The item cannot be hashed.
        return False


def from_sparse(matrix: Any) -> Entries:
    """Return the stored entries of a sparse matrix, without making it dense."""
    cells = sparse.coo_array(matrix)
    if cells.shape[0] != cells.shape[-1] or cells.dtype.kind not in REAL_KINDS:
        raise InputError(
            "a sparse matrix of lists must be square and real,"
            f" not {cells.dtype} of shape {cells.shape}"
        )

    sources = cells.row.astype(np.int64)
    return Entries(
        nodes=list(range(cells.shape[0])),
        first=sources,
        second=cells.col.astype(np.int64),
        values=cells.data.astype(float),
        where=lambda i: f"row {sources[i]}",
        is_matrix=True,
    )


# Two columns, and wide tables


def from_table(table: Table) -> tuple[Entries, bool] | None:
    """Read two columns or a wide table, and tell whether it has scores. Others give None."""
    header_row = columns.find_header(table)
    if header_row is not None:
        if count_filled(table.rows[header_row]) > 2:
            return None  # It is a pair list with a column of values.
        return _read_two_named_columns(table, header_row), False

    sampled_rows = table.rows[1:_SAMPLE_ROWS] + table.rows[-_SAMPLE_ROWS:]
    sample = [row[: columns.filled_width(row)] for row in sampled_rows]
    listed = [cell for row in sample for cell in row[1:]]
    scored_count = sum(_NODE_AND_SCORE.fullmatch(cell) is not None for cell in listed)
    if scored_count == 0 and all(len(row) == 2 for row in sample):
        _refuse_scores_as_targets(sample)
        ends = columns.Columns(source=0, target=1, value=None)
        return rows.read_entries(rows.Body(_without_header(table), width=2), ends), False

    has_scores = scored_count > 0 and scored_count == len(listed)
    has_values = any(map(_is_score, listed))
    if has_values and not has_scores:
        return None  # Cells such as 0.3 and NA belong to a pair list or a matrix.

    # A wide table has one row for each source. A narrow one that repeats a source is a pair list.
    source, row_count = collections.Counter(row[0] for row in table.rows).most_common(1)[0]
    if row_count == 1:
        return _read_wide(_without_header(table), has_scores), has_scores
    if has_scores or max(map(len, sample)) > _MAX_PAIR_LIST_WIDTH:
        raise InputError(
            f"{row_count} rows start with {source!r}: give a row for each source,"
            " with the source first"
        )
    return None


def _refuse_scores_as_targets(sample: list[list[str]]) -> None:
    """Two columns are sources and targets. Fractions in the second alone are scores instead."""
    fractions = [second for _, second in sample if is_fractional(second)]
    if 2 * len(fractions) > len(sample) and not any(is_fractional(first) for first, _ in sample):
        raise InputError(
            f"the second of two columns holds scores such as {fractions[0]}, so a column of nodes"
            " is missing: give a source, a target and a score in each row"
        )


def _is_score(cell: str) -> bool:
    """Tell whether a cell is a value and no node. A score has no unit, so 4R and 1/2 are labels."""
    return is_value(cell) and not is_id(cell) and not is_quantity(cell)


def _read_two_named_columns(table: Table, header_row: int) -> Entries:
    body = pair_lists.body_below_header(table, header_row)
    roles = columns.name_roles(body.names)
    return rows.read_entries(body, columns.Columns(roles["source"][0], roles["target"][0], None))


def _read_wide(table: Table, has_scores: bool) -> Entries:
    """Read a row for each source, by making a row of a pair list from each node that it lists."""
    pair_rows = []
    lines = []
    for line, wide_row in zip(table.lines, table.rows, strict=True):
        source = wide_row[0].removesuffix(":")
        listed = [cell for cell in wide_row[1:] if cell]
        for cell in listed:
            if not has_scores:
                pair_rows.append([source, cell])
            elif _NODE_AND_SCORE.fullmatch(cell):
                pair_rows.append([source, *cell.rsplit(":", 1)])
            else:
                raise InputError(
                    f"line {line}: {cell[:QUOTED_CHARACTERS]!r} is not of the form node:score,"
                    " as the others are"
                )
            lines.append(line)
    if not pair_rows:
        raise InputError("no source lists another node")

    pair_list = dataclasses.replace(table, rows=pair_rows, lines=lines)
    pair_columns = columns.Columns(source=0, target=1, value=2 if has_scores else None)
    entries = rows.read_entries(rows.Body(pair_list, width=len(pair_rows[0])), pair_columns)

    # An empty list says that its source lists nothing, so it is used if that source is a node.
    assert entries.usage is not None
    labels = {cell for row in pair_rows for cell in row[:2]}
    for line, wide_row in zip(table.lines, table.rows, strict=True):
        if count_filled(wide_row) == 1 and wide_row[0].removesuffix(":") in labels:
            lines.append(line)
    width = max(map(len, table.rows))
    entries.usage = dataclasses.replace(
        entries.usage, lines=lines, columns=range(width), value=None, width=width
    )
    return entries


def _without_header(table: Table) -> Table:
    if len(table.rows) < 2 or not _starts_with_header(table):
        return table
    return table.below(1)


def _starts_with_header(table: Table) -> bool:
    """Tell whether the first row starts with a name such as "user", or has no sign of a node."""
    first_row = table.rows[0]
    labels = _labels_below_first_row(table)
    if first_row[0] not in labels and headers.names_a_node(first_row[0]):
        return True

    recurs_below = any(cell.removesuffix(":") in labels for cell in first_row if cell)
    return not recurs_below and not is_number(first_row[0])


def _labels_below_first_row(table: Table) -> set[str]:
    labels = {cell.removesuffix(":") for row in table.rows[1:] for cell in row}
    for row in table.rows[1:_SCORED_LABEL_ROWS]:
        for cell in row:
            node_and_score = _NODE_AND_SCORE.fullmatch(cell)
            if node_and_score:
                labels.add(node_and_score[1])
    return labels


# Scores, or only an order


def ranked_by_line_order(entries: Entries) -> Entries:
    """Give each entry its place among its source's lines as its value, counting from 1.

    If the lists are merely sorted by label, all nodes of a list are tied instead.
    """
    _check_listed_once(entries)
    sources = entries.first
    if _are_sorted_by_label(entries):
        notice("each list is sorted by label, so it tells no order: its nodes are read as tied")
        scores: Array = np.zeros(len(sources))
    else:
        scores = -np.arange(len(sources))  # An earlier line gets a higher score.
    return dataclasses.replace(entries, values=ranks_within_lists(sources, scores))


def _check_listed_once(entries: Entries) -> None:
    pair_keys = entries.first * len(entries.nodes) + entries.second
    _, first_mentions = np.unique(pair_keys, return_index=True)
    repeats = np.setdiff1d(np.arange(len(pair_keys)), first_mentions)
    if repeats.size:
        i = repeats[0]
        source = entries.nodes[entries.first[i]]
        target = entries.nodes[entries.second[i]]
        raise InputError(f"{entries.where(i)}: {source!r} lists {target!r} a second time")


def _are_sorted_by_label(entries: Entries) -> bool:
    """Tell whether every list ascends by its labels, as text or as numbers, and not by chance."""
    by_source = np.argsort(entries.first, kind="stable")
    targets = entries.second[by_source]
    same_list_as_next = np.diff(entries.first[by_source]) == 0

    labels = np.array(entries.nodes, dtype=object).astype(str)
    alphabetical_rank = np.argsort(np.argsort(labels))
    if same_list_as_next.sum() <= _MAX_CHANCE_ASCENTS:
        return False
    if _ascend(alphabetical_rank[targets], same_list_as_next):
        return True

    # Integer nodes are sorted, so their positions ascend when they do.
    are_integers = all(isinstance(node, int) for node in entries.nodes)
    return are_integers and _ascend(targets, same_list_as_next)


def _ascend(keys: Array, same_list_as_next: Array) -> bool:
    return bool((np.diff(keys)[same_list_as_next] > 0).all())


def as_top_k(
    measurements: Measurements, top_k: int, has_scores: bool, order_only: bool
) -> Measurements:
    """Mark measurements as top-k lists. If only their order counts, the values become places."""
    lists_other_node = joins_two_nodes(measurements)
    if not lists_other_node.any():
        raise InputError("no source lists another node")
    pairs = measurements.pairs[lists_other_node]
    values = measurements.values[lists_other_node]
    sources = pairs[:, 0]

    if not has_scores or _are_places(sources, values, top_k):
        first = "lowest number" if has_scores else "best"
        notice(f"the lists have no scores, and are read as an order: {first} first")
        values = -values  # The best node has the lowest place, but the highest score.
    elif not order_only:
        return dataclasses.replace(measurements, top_k=top_k)

    places = ranks_within_lists(sources, values)
    return dataclasses.replace(
        measurements, pairs=pairs, values=places, sd=None, top_k=top_k, order_only=True
    )


def _are_places(sources: Array, values: Array, top_k: int) -> bool:
    """Tell whether the values are places: each list counts up from 0 or 1, perhaps with ties.

    PageRank scores are below 1, while places reach 1 or more. They may go up to top_k + 1, and a
    list may start at 2, because the source's own entry has been dropped and may have held a place.
    """
    are_whole_or_halves = (2 * values == np.round(2 * values)).all()  # Ties give places like 1.5.
    are_in_range = values.min() >= 0 and 1 <= values.max() <= top_k + 1
    if not are_whole_or_halves or not are_in_range:
        return False

    lowest_of_source = np.full(sources.max() + 1, np.inf)
    np.minimum.at(lowest_of_source, sources, values)
    lists_start_low = np.median(lowest_of_source[sources]) <= _MAX_FIRST_PLACE

    list_count = len(np.unique(sources))
    has_one_zero_per_list_at_most = np.count_nonzero(values == 0) <= list_count
    return bool(lists_start_low and has_one_zero_per_list_at_most)
