"""Choose the data among the named parts of a source: an npz file's arrays, a JSON object's keys.

People store a matrix beside its labels, or the columns of a pair list side by side, and add other
things that they want to keep. The parts are told apart by their shapes and names, so that only
those in use are loaded. All others are named in a notice.
"""

import dataclasses
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from erlib._utils.errors import InputError, notice
from erlib.extensions.io.columns import names_both_ends
from erlib.extensions.io.formats.base import Content, Request, choose, notice_ignored
from erlib.extensions.io.limits import require_memory_for_cells
from erlib.extensions.io.objects import cell_text, from_object
from erlib.extensions.io.structured import headed_table, labelled_matrix, labelled_vectors
from erlib.extensions.io.table import Table

# The names of lists of labels: those of a matrix's rows, of its columns, and of both.
_ROW_LABELS = re.compile(r"(?i)index|(row|source|seed)(s|_?(labels|names|ids))")
_COLUMN_LABELS = re.compile(r"(?i)(col|column|target)(s|_?(labels|names|ids))")
_NODE_LABELS = re.compile(r"(?i).*(labels?|names?|nodes?|nodelist)|(.*_)?ids?|taxa|sites|samples")

# PyTorch Geometric's names for a 2 x m array of edges, and for their m weights.
_EDGE_INDEX = "edge_index"
_EDGE_WEIGHTS = ("edge_weight", "edge_weights")


@dataclasses.dataclass(frozen=True)
class Part:
    """One named part of a source. A single value has the shape (), and a table has two sides."""

    shape: tuple[int, ...]
    holds_text: bool
    load: Callable[[], Any]


def read(
    parts: dict[str, Part],
    request: Request,
    noun: str,
    read_part: Callable[[Any, Request], Content],
) -> Content:
    """Return the data among the parts. `noun` is what a message calls a part.

    `read_part` reads what a part loads, if that part needs no other.
    """
    columns = _columns_of_pair_list(parts)
    if columns and request.sheet is None:
        notice_ignored(noun, [name for name in parts if name not in columns])
        return _side_by_side(columns, [parts[name] for name in columns])

    chosen = _choose_data(parts, request, noun)
    others = {name: part for name, part in parts.items() if name != chosen}
    if chosen == _EDGE_INDEX:
        return _read_edge_index(parts[chosen], others, noun)

    labels = _find_labels(parts[chosen], others, rows_only=request.wants_embedding)
    notice_ignored(noun, [name for name in others if name not in labels])
    if labels:
        notice(f"read {chosen!r} with the labels in {' and '.join(map(repr, labels))}")
        if request.wants_embedding:
            (row_labels,) = labels.values()
            return labelled_vectors(row_labels, _values(parts[chosen]))
        return _with_labels(parts[chosen], list(labels.values()))

    if request.sheet == chosen:
        request = dataclasses.replace(request, sheet=None)
    return read_part(parts[chosen].load(), request)


def _choose_data(parts: dict[str, Part], request: Request, noun: str) -> str:
    """Return the part that the user named, or the only one that could hold the data."""
    if request.sheet in parts:
        return request.sheet
    if request.sheet is None and request.wants_graph and _EDGE_INDEX in parts:
        return _EDGE_INDEX

    candidates = []
    for name, part in parts.items():
        is_single_value = math.prod(part.shape) <= 1
        if not is_single_value and not _could_be_labels(name, part):
            candidates.append(name)
    return choose(candidates, request.sheet, noun)


def _values(part: Part) -> list[Any]:
    values = part.load()
    if sparse.issparse(values):
        values = from_object(values, sparse_as=0)
    return values.tolist() if isinstance(values, np.ndarray) else values


# Pair lists


def _columns_of_pair_list(parts: dict[str, Part]) -> list[str]:
    """Return the names of the vectors of one length among which are a source and a target."""
    names_by_length: dict[int, list[str]] = {}
    for name, part in parts.items():
        if len(part.shape) == 1:
            names_by_length.setdefault(part.shape[0], []).append(name)
    return next(filter(names_both_ends, names_by_length.values()), [])


def _side_by_side(names: list[str], columns: list[Part]) -> Table:
    require_memory_for_cells(columns[0].shape[0], len(columns))
    return headed_table(names, list(zip(*map(_values, columns), strict=True)))


def _read_edge_index(edge_index: Part, others: dict[str, Part], noun: str) -> Table:
    """Read PyTorch Geometric's row of sources and row of targets, with any weights beside them."""
    if len(edge_index.shape) != 2 or edge_index.shape[0] != 2:
        raise InputError(f"{_EDGE_INDEX} must have two rows, and has the shape {edge_index.shape}")
    edge_count = edge_index.shape[1]
    require_memory_for_cells(edge_count, 3)

    names = ["source", "target"]
    columns = list(_values(edge_index))
    weights = next((name for name in _EDGE_WEIGHTS if name in others), None)
    if weights is not None:
        names.append("weight")
        columns.append(_values(others[weights]))
        if others[weights].shape != (edge_count,):
            raise InputError(f"{weights} must hold one number for each of {edge_count:,} edges")

    notice_ignored(noun, [name for name in others if name != weights])
    return headed_table(names, list(zip(*columns, strict=True)))


# Matrices with labels


def _could_be_labels(name: str, part: Part) -> bool:
    """Tell whether a part is a vector of text, or one of numbers that is named like labels."""
    patterns = (_ROW_LABELS, _COLUMN_LABELS, _NODE_LABELS)
    is_named_so = any(pattern.fullmatch(name) for pattern in patterns)
    return len(part.shape) == 1 and (part.holds_text or is_named_so)


def _matrix_shape(data: Part) -> tuple[int, ...]:
    """Return the shape of a matrix, or of the one whose triangle is a vector of n(n-1)/2 values."""
    if len(data.shape) != 1:
        return data.shape
    n = (1 + math.isqrt(1 + 8 * data.shape[0])) // 2
    return (n, n) if n * (n - 1) == 2 * data.shape[0] else ()


def _find_labels(data: Part, others: dict[str, Part], rows_only: bool) -> dict[str, list[Any]]:
    """Return the labels of a matrix by their names: of its rows and columns, of both, or none.

    Labels must all differ, which tells them from the classes that are often called labels too.
    With `rows_only`, the columns need none.
    """
    shape = _matrix_shape(data)
    if len(shape) != 2 or data.holds_text:
        return {}

    candidates = {}
    for name, part in others.items():
        if _could_be_labels(name, part) and part.shape[0] in shape:
            labels = _values(part)
            if len(set(map(cell_text, labels))) == len(labels):
                candidates[name] = labels

    rows = next(filter(_ROW_LABELS.fullmatch, candidates), None)
    columns = next(filter(_COLUMN_LABELS.fullmatch, candidates), None)
    nodes = next(filter(_NODE_LABELS.fullmatch, candidates), next(iter(candidates), None))
    if rows_only:
        of_rows = rows or nodes
        if of_rows is None or data.shape != (len(candidates[of_rows]), shape[1]):
            return {}
        return {of_rows: candidates[of_rows]}
    for row_name, column_name in ((rows, columns), (rows, nodes), (nodes, columns), (nodes, nodes)):
        if row_name is None or column_name is None:
            continue
        if (len(candidates[row_name]), len(candidates[column_name])) == shape:
            return {row_name: candidates[row_name], column_name: candidates[column_name]}
    return {}


def _with_labels(data: Part, labels: list[list[Any]]) -> Table:
    """Lay out a matrix or a vector. `labels` are those of both sides, or of rows and columns."""
    row_labels = labels[0]
    column_labels = labels[-1]
    require_memory_for_cells(len(row_labels), len(column_labels))

    values = data.load()
    if sparse.issparse(values) or isinstance(values, np.ndarray):
        values = from_object(values)
        if not isinstance(values, np.ndarray):
            return values
        values = values.tolist()
    if len(data.shape) == 1:
        square = np.full(_matrix_shape(data), None)
        square[np.triu_indices(len(square), 1)] = values
        values = square.tolist()
    return labelled_matrix(row_labels, column_labels, values)
