"""Read a Parquet file through pyarrow, with the index that pandas may have stored in it."""

from typing import Any

from erlib._utils import memory
from erlib._utils.errors import InputError, import_optional, notice
from erlib.extensions.io.formats import records
from erlib.extensions.io.formats.base import Content, File, Request, list_names, refusing_damage
from erlib.extensions.io.limits import require_memory_for_cells, require_memory_for_text
from erlib.extensions.io.structured import headed_table

_MAX_BATCH_ROWS = 65_536  # pyarrow's own default
_BYTES_PER_NUMBER = 8  # This much of a cell is covered by the check of the number of cells.
_UNNAMED_INDEX = "__index_level_"  # how pandas starts the name of an index that has none


def read(file: File, request: Request) -> Content:
    """Read the table of a Parquet file."""
    parquet = import_optional("pyarrow.parquet", "parquet")
    with refusing_damage("a readable Parquet file"):
        parquet_file = parquet.ParquetFile(file.stream())
        columns = _read_columns(parquet_file)
        pandas_metadata = parquet_file.schema_arrow.pandas_metadata or {}
        index_name, index = _take_index(columns, pandas_metadata.get("index_columns", []))
    if not columns:
        raise InputError("there are no data")

    rows = list(zip(*columns.values(), strict=True))
    if request.wants_embedding:  # Its index is kept, though it may look like a matrix's.
        labels = range(len(rows)) if index is None else index
        labelled_rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
        return headed_table([index_name, *columns], labelled_rows)
    return records.from_fields(list(columns), rows, index, index_name)


def _read_columns(parquet_file: Any) -> dict[str, list[Any]]:
    """Return the values of each column that has one value in a cell, and name the others."""
    schema = parquet_file.schema_arrow
    if len(set(schema.names)) < len(schema.names):
        raise InputError("two columns have the same name")
    nested = [field.name for field in schema if field.type.num_fields]
    if nested:
        notice(
            f"ignored the column(s) {list_names(nested)}, which hold lists or records;"
            " to use them, save a row for each pair"
        )

    columns: dict[str, list[Any]] = {
        field.name: [] for field in schema if not field.type.num_fields
    }
    require_memory_for_cells(parquet_file.metadata.num_rows, len(columns))
    batch_rows = _safe_batch_rows(parquet_file.metadata)

    text_size = 0
    for batch in parquet_file.iter_batches(batch_rows, columns=list(columns), use_threads=False):
        for name, values in columns.items():
            column = batch.column(name)
            if hasattr(column, "dictionary_decode"):  # as pandas's categories are stored
                column = column.dictionary_decode()
            text_size += max(column.nbytes - _BYTES_PER_NUMBER * len(column), 0)
            values.extend(map(_as_text_if_bytes, column.to_pylist()))
        require_memory_for_text(text_size)
    return columns


def _safe_batch_rows(metadata: Any) -> int:
    """Check the size that the file states, and return how many rows to unpack at a time.

    A text that repeats is stored once, so the stated size does not bound that of all rows. It does
    bound that of one row, and a batch of such rows must leave room for a copy of itself.
    """
    sizes = [metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups)]
    require_memory_for_text(sum(sizes) / _BYTES_PER_NUMBER)

    largest_row = max([1, *sizes])
    fitting_rows = memory.limit() / (4 * largest_row)
    return int(min(max(fitting_rows, 1), _MAX_BATCH_ROWS))


def _as_text_if_bytes(value: Any) -> Any:
    """Decode the text that some programs store without marking it as such."""
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else value


def _take_index(columns: dict[str, list[Any]], levels: list[Any]) -> tuple[str, list[Any] | None]:
    """Take pandas's index out of the columns, and return its name and its labels.

    pandas describes each level of an index by its column's name, or as a range. It stores these
    columns last. An index of several levels is part of the data, so it is only moved to the front.
    """
    if len(levels) != 1:
        for name in list(columns):
            if name not in levels:
                columns[name] = columns.pop(name)
        return "", None

    level = levels[0]
    if isinstance(level, str):
        name = "" if level.startswith(_UNNAMED_INDEX) else level
        return name, columns.pop(level, None)

    # A tool that filters the rows may keep the description of a range that no longer fits them.
    labels = range(level["start"], level["stop"], level["step"])
    if any(len(values) != len(labels) for values in columns.values()):
        return "", None
    return level["name"] or "", list(labels)
