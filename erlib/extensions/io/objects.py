"""Turn arrays, nested lists and data frames into the forms that a file's content has.

Plain numbers become an array of floats. Anything with labels becomes a Table of text, so that one
set of rules reads files and objects alike.
"""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import sparse

from erlib._utils.errors import InputError, notice
from erlib._utils.linalg import Array
from erlib.extensions.io.columns import names_both_ends
from erlib.extensions.io.limits import require_memory_for_array
from erlib.extensions.io.table import Table

REAL_KINDS = "iuf"  # NumPy's codes for signed integers, unsigned integers and floats
_LABEL_KINDS = "OU"  # its codes for objects and text


def from_object(source: Any, sparse_as: float = np.nan) -> Table | Array:
    """Return a numeric array as floats, and a data frame or a mixed array as a Table.

    Masked entries become NaN, and the zeros of a sparse matrix become `sparse_as`.
    """
    if hasattr(source, "columns") and hasattr(source, "index"):
        return _from_frame(source)

    if sparse.issparse(source):
        refuse_complex(source)
        require_memory_for_array(source.shape)
        dense = source.toarray()
        return np.where(dense == 0, sparse_as, dense).astype(float)

    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError("the rows have different lengths") from None

    refuse_complex(array)
    if array.dtype.names:
        return as_table([array.dtype.names, *array.tolist()])
    if array.dtype.kind in REAL_KINDS and array.ndim in (1, 2):
        require_memory_for_array(array.shape)
        return np.where(np.ma.getmaskarray(source), np.nan, array).astype(float)
    if array.dtype.kind in _LABEL_KINDS and array.ndim == 2:
        return as_table(array.tolist())
    raise InputError(
        f"cannot read measurements from {array.ndim}-dimensional data of type {array.dtype}"
    )


def refuse_complex(array: Any) -> None:
    """Raise an InputError if an array is complex, and say which real values to give instead."""
    if array.dtype.kind == "c":
        raise InputError(
            "the values are complex, and only real ones are read. If the imaginary parts are"
            " rounding errors, or all values have one phase, give the real parts (array.real)."
            " If they are impedances of a network with capacitors or inductors, neither their"
            " real parts nor their magnitudes are resistances: give the values at direct current"
        )


def as_table(rows: list[Any]) -> Table:
    """Spell rows of Python values as a Table."""
    cells = [list(map(cell_text, row)) for row in rows]
    return Table(cells, range(1, len(rows) + 1), decimal=".")


def cell_text(value: Any) -> str:
    """Spell a value as a cell, which is empty for None and NaN."""
    if value is None:
        return ""
    if isinstance(value, float) and math.isnan(value):
        return ""
    return str(value).strip()


def _from_frame(frame: Any) -> Table | Array:
    """Read a data frame as a bare square array, as a pair list, or as a matrix with labels."""
    require_memory_for_array(frame.shape)
    if frame.index.nlevels > 1 or _index_is_one_end(frame):
        frame = frame.reset_index()
    index = frame.index.tolist()
    header = frame.columns.tolist()
    rows = _rows_of(frame)

    has_row_numbers = all(isinstance(label, int) for label in index)
    is_unlabelled = has_row_numbers and header == list(range(len(header)))
    if is_unlabelled and index == header and _are_all_numbers(rows):
        return from_object(rows)

    names = [cell_text(name) for name in header]
    index_shares_names = not is_unlabelled and not set(names).isdisjoint(map(cell_text, index))
    has_pair_columns = names_both_ends(names) or (has_row_numbers and len(names) == 3)

    # The index is kept as row labels if it repeats the columns' names, as a matrix's does. A pair
    # list loses its index. Any other frame keeps it, and its layout is told later from its cells.
    if index_shares_names:
        table = _table_with_index(header, index, rows)
        labels = header + index
    elif has_pair_columns:
        if not has_row_numbers:
            notice("ignored the data frame's index")
        table = as_table(rows if is_unlabelled else [header, *rows])
        labels = _possible_labels(rows)
    else:
        table = _table_with_index(header, index, rows)
        labels = _possible_labels(rows) + header + index

    _keep_originals(table, labels)
    return table


def table_of_frame(frame: Any) -> Table:
    """Spell a data frame as it is, with its header, and with its index as the first column."""
    require_memory_for_array(frame.shape)
    index = frame.index.tolist()
    rows = _rows_of(frame)
    table = _table_with_index(frame.columns.tolist(), index, rows)
    _keep_originals(table, _possible_labels(rows) + index)
    return table


def _keep_originals(table: Table, labels: list[Hashable]) -> None:
    """Integers come back from their text unaided. Labels such as (0, 1) and "7" would not."""
    originals = {cell_text(label): label for label in labels}
    if not all(isinstance(label, int) for label in originals.values()):
        table.originals = originals


def _index_is_one_end(frame: Any) -> bool:
    """Tell whether a pair list has one of its columns of nodes as its index."""
    names = [cell_text(name) for name in frame.columns]
    return not names_both_ends(names) and names_both_ends([cell_text(frame.index.name), *names])


def _rows_of(frame: Any) -> list[tuple[Any, ...]]:
    """Return a frame's rows. Going column by column keeps integers from becoming floats."""
    columns = [frame.iloc[:, j].tolist() for j in range(len(frame.columns))]
    return list(zip(*columns, strict=True))


def _are_all_numbers(rows: list[tuple[Any, ...]]) -> bool:
    return all(isinstance(value, int | float) for row in rows for value in row)


def _table_with_index(header: list[Any], index: list[Any], rows: list[tuple[Any, ...]]) -> Table:
    """Lay a frame out as its CSV file would be, with the index as the first column."""
    labelled_rows = [[label, *row] for label, row in zip(index, rows, strict=True)]
    return as_table([["", *header], *labelled_rows])


def _possible_labels(rows: list[tuple[Any, ...]]) -> list[Hashable]:
    """Return the values that could name nodes, which are all but the floats."""
    return [value for row in rows for value in row if not isinstance(value, float)]
