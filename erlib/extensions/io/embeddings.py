"""`read_embedding`, which takes a source of node vectors to an Embedding."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from erlib._utils.errors import InputError
from erlib._utils.linalg import Array
from erlib.extensions.io import embedding_tables, sources, text
from erlib.extensions.io.formats import registry, word2vec
from erlib.extensions.io.formats.base import Content, File, Purpose, Request
from erlib.extensions.io.objects import as_table, from_object, table_of_frame
from erlib.extensions.io.reading import prepare_table
from erlib.extensions.io.table import Table
from erlib.extensions.sampling.embedding import Embedding


def read_embedding(
    source: str | os.PathLike[str] | Any,
    *,
    labels: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Embedding:
    """Read node vectors from a file, an array or a data frame.

    The source has a row for each node, and the rows keep their order. The format is told from the
    content. A table may have a header and a column of labels. Rows without labels are numbered from
    0. A column of text or of whole numbers that is not the labels, such as a class, is left out
    with a notice.

    Parameters
    ----------
    source : path, open file, array, data frame, mapping or gensim's KeyedVectors
        The data. A file may be word2vec text, delimited text, xlsx, Parquet, npy, npz, mat or JSON,
        and may be gzipped. The path "-" stands for standard input. A mapping or a JSON object has a
        vector for each node.
    labels : bool or None, default None
        Whether the first column of a table or an array names the nodes. It is needed only where
        that column could be a coordinate.
    decimal : {".", ","} or None, default None
        The decimal mark. It is needed only where the mark could be for thousands, as in 1,234.
    sheet : str or None, default None
        The worksheet, variable, array or JSON key to read, where the source has several.

    Returns
    -------
    Embedding
        A vector for each node.

    Raises
    ------
    InputError
        If the source is faulty, ambiguous or too large for memory. The message names the cause, and
        the line where there is one.

    Warns
    -----
    InputNotice
        If a row or a column was not used.

    See Also
    --------
    erlib.learn : Recover a graph from the result.
    erlib.audit : Measure what the vectors give away of a known graph.

    Examples
    --------
    >>> import io
    >>> import erlib
    >>> embedding = erlib.read_embedding(io.StringIO("3 2\\nann 0.5 1\\nbo 0.4 2\\ncy -1.5 0\\n"))
    >>> embedding.nodes, embedding.vectors.shape
    (('ann', 'bo', 'cy'), (3, 2))
    """
    if hasattr(source, "index_to_key") and hasattr(source, "vectors"):
        return Embedding(source.index_to_key, source.vectors)
    if isinstance(source, Mapping):
        return Embedding(list(source), list(source.values()))
    if hasattr(source, "columns") and hasattr(source, "index"):
        return _from_content(table_of_frame(source), labels, decimal)
    if not sources.is_file(source):
        return _from_content(from_object(source, sparse_as=0), labels, decimal)

    file = File(sources.read_bytes(source))
    content = registry.read(file, Request(Purpose.EMBEDDING, sheet))
    if content is not None:
        return _from_content(content, labels, decimal)

    table = word2vec.read(file.text)
    if table is None:
        return _from_content(text.parse(file.text), labels, decimal)
    table = prepare_table(table, decimal)
    vectors = embedding_tables.read_vectors(table, list(range(1, len(table.rows[0]))))
    return Embedding(embedding_tables.read_labels(table, 0), vectors)


def _from_content(content: Content, labels: bool | None, decimal: str | None) -> Embedding:
    if sparse.issparse(content):
        content = from_object(content, sparse_as=0)
    if isinstance(content, np.ndarray):
        if content.ndim != 2:
            raise InputError("this is a single vector, and an embedding has a row for each node")
        if not labels and not _has_whole_column(content):
            return Embedding(range(len(content)), content)
        content = as_table(content.tolist())
    assert isinstance(content, Table)
    return Embedding(*embedding_tables.read_table(prepare_table(content, decimal), labels))


def _has_whole_column(array: Array) -> bool:
    """Tell whether a column may hold ids. Any other array need not be spelled as a table."""
    return bool((array == array.round()).all(axis=0).any())
