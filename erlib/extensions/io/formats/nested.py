"""Tell what nested lists and mappings stand for, whether they come from JSON or from Python.

A list holds the rows of a table, its records, or a vector. The keys of a mapping can be:

- the names of a table's columns or the numbers of its rows, as in pandas's orients;
- nodes or pairs of nodes, which `by_node` reads;
- "nodes" and "links", which `node_link` reads;
- the names of parts, such as "labels" and "matrix", among which `parts` chooses.

pandas is not used for its own orients, because it must be told which one a file has.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from erlib._utils.errors import InputError
from erlib.extensions.io.ambiguity import COLUMNS_ADVICE, ambiguity_error
from erlib.extensions.io.columns import names_both_ends
from erlib.extensions.io.formats import by_node, node_link, parts, records
from erlib.extensions.io.formats.base import (
    Content,
    Purpose,
    Request,
    list_names,
    notice_ignored,
    refusing_damage,
)
from erlib.extensions.io.formats.parts import Part
from erlib.extensions.io.limits import require_memory_for_array, require_memory_for_cells
from erlib.extensions.io.objects import cell_text, refuse_complex
from erlib.extensions.io.structured import labelled_vectors
from erlib.extensions.io.table import is_fractional, is_id

_UNNAMED_PAIR_COLUMNS = ["0", "1", "2"]  # pandas's names for the columns of a bare pair list
_SPLIT_KEYS = ("columns", "index", "data")  # in pandas's orients "split" and "tight"


def is_nested(source: Any) -> bool:
    """Tell whether a Python object is a mapping or a list of records. NumPy reads other lists."""
    if isinstance(source, list | tuple):
        return len(source) > 0 and (isinstance(source[0], Mapping) or _is_node_and_row(source[0]))
    return isinstance(source, Mapping)


def read(data: Any, request: Request) -> Content:
    """Return the table, the array or the arcs that a list or a mapping holds."""
    with refusing_damage("in a shape that is read"):
        if not _is_container(data) or len(data) == 0:
            raise InputError("there are no data")
        if isinstance(data, Mapping):
            return _read_mapping({key: _plain(value) for key, value in data.items()}, request)
        return _read_list(data, request)


def _is_container(value: Any) -> bool:
    return isinstance(value, Mapping | list | tuple)


def _is_flat(container: Any) -> bool:
    """Tell whether a list or a mapping holds no other. A tuple may be a node, so it is a value."""
    values = container.values() if isinstance(container, Mapping) else container
    return not any(isinstance(value, Mapping | list) for value in values)


def _plain(value: Any) -> Any:
    """Return an array, a data frame or a series as lists and mappings, and all else as it is."""
    if hasattr(value, "to_dict") and hasattr(value, "shape"):
        require_memory_for_array(value.shape)
        return value.to_dict("split") if value.ndim == 2 else value.to_dict()
    if not isinstance(value, np.ndarray):
        return value
    refuse_complex(value)
    require_memory_for_array(value.shape)
    return value.tolist()


# Lists


def _read_list(items: Sequence[Any], request: Request) -> Content:
    if all(map(records.is_number_or_gap, items)):
        return np.array(items, dtype=float)
    if all(map(_is_node_and_row, items)):
        return by_node.read_rows(_as_mapping(items), request)
    if all(isinstance(item, Mapping) for item in items):
        return records.from_records(items)

    for number, item in enumerate(items, 1):
        if not isinstance(item, list | tuple):
            raise InputError(
                f"item {number} of the list is {list_names([item])!r};"
                " the items must be all rows, all records or all numbers"
            )
    if all(len(item) == 3 and isinstance(item[2], Mapping) for item in items):  # networkx's edges
        return records.from_records([records.pair_record(*item) for item in items])
    return records.from_rows(items)


def _as_node_and_row(item: Any) -> list[Any]:
    """Return the members of an item such as ["a", row], {"user": "a", "top": row} or {"a": row}."""
    if not isinstance(item, Mapping):
        return list(item)
    if len(item) == 1:
        return [*item.keys(), *item.values()]
    return sorted(item.values(), key=_is_container)


def _is_node_and_row(item: Any) -> bool:
    if not _is_container(item) or len(item) > 2:
        return False
    members = _as_node_and_row(item)
    if len(members) != 2:
        return False
    return isinstance(members[0], str | int) and isinstance(members[1], Mapping | list)


def _as_mapping(items: Sequence[Any]) -> dict[Any, Any]:
    rows = {}
    for node, row in map(_as_node_and_row, items):
        if node in rows:
            raise InputError(f"the node {node!r} has two rows")
        rows[node] = row
    return rows


# Mappings


def _read_mapping(data: dict[Any, Any], request: Request) -> Content:
    if request.sheet in data:
        return _read_parts(data, request)
    if request.wants_embedding:
        return _read_vectors(data, request)
    if node_link.is_node_link(data) and not _is_all_rows_of_nodes(data):
        return node_link.read(data, request)
    if _is_split_frame(data):
        notice_ignored("key", [key for key in data if key not in _SPLIT_KEYS])
        return records.from_fields(data["columns"], data["data"], data.get("index"))
    if _is_frame_with_schema(data):
        notice_ignored("key", [key for key in data if key not in ("schema", "data")])
        return _read_frame_with_schema(data["schema"], data["data"])

    containers = {key: value for key, value in data.items() if _is_container(value)}
    if not containers:
        if names_both_ends([cell_text(key) for key in data]):
            return records.from_records([data])
        return by_node.read_pair_keys(data)

    content = _read_frame(containers, request)
    if content is None and _keys_are_nodes(containers, request):
        content = by_node.read_rows(containers, request)
    if content is None:
        return _read_parts(data, request)
    notice_ignored("key", [key for key in data if key not in containers])
    return content


def _read_vectors(data: dict[Any, Any], request: Request) -> Content:
    """Read an embedding from a vector for each node, or from parts such as "ids" and "vectors"."""
    if not all(isinstance(value, list) and _is_flat(value) for value in data.values()):
        return _read_parts(data, request)
    return labelled_vectors(list(data), list(data.values()))


def _is_all_rows_of_nodes(data: dict[Any, Any]) -> bool:
    """Tell whether "nodes" and "edges" are themselves nodes, as in a graph of words."""
    return all(map(_is_row_of_node, data.values())) and by_node.mentions_its_keys(data)


def _is_split_frame(data: dict[Any, Any]) -> bool:
    columns = data.get("columns")
    rows = data.get("data")
    if not isinstance(columns, list) or not isinstance(rows, list):
        return False
    return _is_flat(columns) and all(isinstance(row, list) for row in rows)


def _is_frame_with_schema(data: dict[Any, Any]) -> bool:
    """Tell whether a mapping is in pandas's orient "table"."""
    schema = data.get("schema")
    return isinstance(schema, Mapping) and "fields" in schema and isinstance(data.get("data"), list)


def _keys_are_nodes(data: dict[Any, Any], request: Request) -> bool:
    """Tell a mapping of nodes from one of parts, whose keys are words that occur nowhere else."""
    if not any(isinstance(key, str) and not is_id(key) for key in data):
        return True
    rows = list(data.values())
    are_rows = all(_is_row_of_node(row) or _is_list_of_records(row) for row in rows)
    if are_rows and by_node.mentions_its_keys(data):
        return True

    # The keys may still be the nodes on one side of a graph, if each has a plain row.
    if request.purpose is Purpose.TOP_K_LISTS:
        return all(map(_is_plain_row, rows))
    if all(isinstance(row, Mapping) and _is_flat(row) for row in rows):
        return True
    return request.wants_graph and all(isinstance(row, list) and _is_flat(row) for row in rows)


def _is_list_of_records(value: Any) -> bool:
    """Tell whether a value lists records of one node each, and not of pairs."""
    if not isinstance(value, list) or not all(isinstance(item, Mapping) for item in value):
        return False
    return not any(names_both_ends([cell_text(name) for name in item]) for item in value[:1])


def _is_plain_row(value: Any) -> bool:
    """Tell whether a value is a mapping of nodes to values, or a list of nodes or of pairs."""
    if isinstance(value, Mapping):
        return _is_flat(value)
    return all(_is_node_or_pair(item) for item in value)


def _is_node_or_pair(item: Any) -> bool:
    if isinstance(item, list):
        return len(item) == 2 and _is_flat(item)
    return not isinstance(item, Mapping)


def _is_row_of_node(value: Any) -> bool:
    if isinstance(value, Mapping):
        return True
    return _is_container(value) and _is_plain_row(value)


# Data frames


def _read_frame(data: dict[Any, Any], request: Request) -> Content | None:
    """Read a mapping of columns or of numbered records, or return None if it is neither."""
    members = list(data.values())
    if len(members) < 2 and not isinstance(members[0], Mapping):
        return None
    if not all(_is_flat(member) and len(member) == len(members[0]) > 0 for member in members):
        return None
    if not any(isinstance(member, Mapping) for member in members):
        return _read_lists_as_columns(data, request)
    if not all(isinstance(one, Mapping) and one.keys() == members[0].keys() for one in members):
        return None

    outer_keys = list(data)
    inner_keys = list(members[0])
    by_outer = [[member[key] for key in inner_keys] for member in members]
    by_inner = list(zip(*by_outer, strict=True))
    if _are_fields(outer_keys, by_outer, inner_keys):
        return records.from_fields(outer_keys, by_inner, inner_keys)
    if _are_fields(inner_keys, by_inner, outer_keys):
        return records.from_fields(inner_keys, by_outer, outer_keys)
    return None


def _read_frame_with_schema(schema: Mapping[str, Any], rows: list[Any]) -> Content:
    """Read records of which one field may be the index. pandas calls a nameless one "index"."""
    keys = schema.get("primaryKey", [])
    if len(keys) != 1 or not rows:
        return records.from_records(rows)
    key = keys[0]
    names = [name for name in dict.fromkeys(name for row in rows for name in row) if name != key]
    require_memory_for_cells(len(rows), len(names))
    values = [[row.get(name) for name in names] for row in rows]
    index = [row[key] for row in rows]
    return records.from_fields(names, values, index, "" if key == "index" else key)


def _are_fields(keys: list[Any], columns: Sequence[Sequence[Any]], row_keys: list[Any]) -> bool:
    """Tell whether keys name the columns of a pair list, two of which hold nodes and not values."""
    names = [cell_text(key) for key in keys]
    row_labels = [cell_text(key) for key in row_keys]
    if set(names).isdisjoint(row_labels) and names_both_ends(names):
        return True
    if set(names) == set(row_labels) or not all(map(is_id, row_labels)):
        return False
    if sum(map(_could_be_nodes, columns)) < 2:
        return False
    if names == _UNNAMED_PAIR_COLUMNS:
        has_zero_on_diagonal = "2" in row_labels and columns[2][row_labels.index("2")] == 0
        return not has_zero_on_diagonal
    return not any(map(is_id, names))


def _could_be_nodes(values: Sequence[Any]) -> bool:
    return not any(is_fractional(cell_text(value)) for value in values)


def _read_lists_as_columns(data: dict[Any, Any], request: Request) -> Content | None:
    """Read lists of one length as a matrix or as columns, unless each lists a node's neighbours."""
    names = [cell_text(key) for key in data]
    columns = [list(column) for column in data.values()]
    rows = list(zip(*columns, strict=True))
    if names_both_ends(names) and set(names).isdisjoint(cell_text(v) for row in rows for v in row):
        return records.from_fields(names, rows)

    has_values = any(isinstance(value, float) for row in rows for value in row)
    if request.purpose is Purpose.TOP_K_LISTS and not has_values:
        return None
    is_square = len(rows) == len(names)
    if is_square and all(records.is_number_or_gap(value) for row in rows for value in row):
        return by_node.read_square(list(data), columns, request)

    is_bare_pair_list = names == _UNNAMED_PAIR_COLUMNS and not request.wants_graph
    if has_values or is_bare_pair_list or request.columns is not None:
        return records.from_fields(names, rows)
    if by_node.mentions_its_keys(data):
        return None
    if not request.wants_graph:
        return records.from_fields(names, rows)
    cause = f"the keys {list_names(names)} could be nodes or the names of columns"
    raise ambiguity_error(cause, COLUMNS_ADVICE)


# Named parts


def _read_parts(data: dict[Any, Any], request: Request) -> Content:
    described = {str(key): _describe(value) for key, value in data.items()}
    return parts.read(described, request, "key", read)


def _describe(value: Any) -> Part:
    """Describe a part. Only a full rectangle or vector of numbers can take labels from another."""
    shape: tuple[int, ...]
    if not _is_container(value) or _is_metadata(value):
        return Part((), holds_text=True, load=lambda: value)

    if isinstance(value, Mapping):
        return Part((len(value), 2), holds_text=True, load=lambda: value)
    if not any(map(_is_container, value)):
        shape = (len(value),)
        cells = value
    elif all(isinstance(row, list | tuple) and len(row) == len(value[0]) for row in value):
        shape = (len(value), len(value[0]))
        cells = [cell for row in value for cell in row]
    else:
        return Part((len(value), 2), holds_text=True, load=lambda: value)
    holds_text = not all(map(records.is_number_or_gap, cells))
    return Part(shape, holds_text, load=lambda: value)


def _is_metadata(value: Any) -> bool:
    """Tell whether a value is a mapping of settings, and not one of pairs."""
    if not isinstance(value, Mapping):
        return False
    has_pairs = any(isinstance(key, tuple) or str(key).startswith(("(", "[")) for key in value)
    return _is_flat(value) and not has_pairs
