"""Saving a learned graph, as an edge list, as GraphML or, if it is a tree, as Newick.

`read_graph` reads an edge list or GraphML back with the same labels. `check_labels` makes sure of
that by trying it, and refuses a label that would come back as another.
"""

import csv
import io
import itertools
import os
import re
import warnings
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import IO, Any

import networkx as nx
import numpy as np

from erlib._utils.atomic import atomic_write
from erlib._utils.errors import InputError, check_count
from erlib._utils.graphs import edge_arrays
from erlib.extensions.io import newick
from erlib.extensions.io.graphs import read_graph
from erlib.extensions.io.table import FORMULA, QUOTED_CHARACTERS, whole
from erlib.extensions.recovery.trees.tree_fit import TreeFit
from erlib.fit import Fit

# The significant digits that are written.
_WEIGHT_DIGITS = 12
_ERROR_DIGITS = 3

# These suffixes promise a format that is not written. Any other unknown suffix gets CSV.
_REFUSED_SUFFIXES = (".xlsx", ".xls", ".npy", ".mat", ".gz", ".json", ".gml", ".gexf")

# Outside quotes, # and % start a comment, ``` opens a block of code, and ; | or a tab may be taken
# for the delimiter.
_NEEDS_QUOTES = re.compile("[#%;|\t]|```")
# No format can hold these: a control character other than a tab or a line break, half of a
# surrogate pair, and the two code points that XML excludes.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LINE_BREAK = re.compile("[\n\r]")
_ADVICE = "write a .graphml file, or rename the node"
_HEADER = ["source", "target", "weight"]

_Edge = tuple[Hashable, Hashable, dict[str, Any]]  # two nodes, and the edge's attributes


def write_graph(fit: Fit, path: str | os.PathLike[str], *, top: int | None = None) -> None:
    """Save a learned graph as an edge list, as GraphML or as Newick.

    Use it to take a result to a spreadsheet or to another program. An edge list has the header
    ``source,target,weight`` and the heaviest edge first. GraphML also keeps the nodes that have no
    edge. A fit with standard errors adds the columns ``error`` and ``determined``, of which the
    second is False for the edges in ``fit.undetermined``.

    Newick holds only a tree. Its branch lengths are resistances, and so the reciprocals of the
    weights. Hidden nodes have no label there, and in GraphML they have the attribute ``hidden``.

    The file is replaced whole or not at all. In an edge list, a label that a spreadsheet would run
    as a formula gets a leading apostrophe, which `erlib.read_graph` removes.

    Parameters
    ----------
    fit : Fit
        The result of `erlib.learn`.
    path : str or path-like
        The file to write. A name that ends in .graphml gives GraphML, and one in .tsv gives a list
        with tabs. One in .nwk, .newick or .tre gives Newick. Other names give a list with commas,
        unless they promise another format.
    top : int or None, default None
        How many edges to keep, such as ``fit.expected_edges``. They are the likeliest if the fit
        has probabilities, and otherwise the heaviest. None keeps all edges.

    Raises
    ------
    InputError
        If the name ends in .xlsx, .xls, .npy, .mat, .gz, .json, .gml or .gexf, or if a label would
        not be read back as it is, such as one with a line break in an edge list. For Newick, also
        if the graph is no tree, or `top` would leave out an edge.
    OSError
        If the file cannot be written, as where its folder does not exist.

    See Also
    --------
    erlib.read_graph : Read the file back.

    Examples
    --------
    >>> import pathlib
    >>> import tempfile
    >>> import erlib
    >>> measurements = erlib.Measurements("abc", [(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0])
    >>> fit = erlib.learn(measurements)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "graph.csv")
    ...     erlib.write_graph(fit, path)
    ...     print(path.read_text(), end="")
    source,target,weight
    a,b,1.0
    b,c,0.5
    """
    check_graph_path(path)
    suffix = Path(path).suffix.lower()
    with atomic_write(path) as temporary:
        if suffix == ".graphml":
            check_labels(fit.nodes, path)
            graph = nx.empty_graph(fit.nodes)
            if isinstance(fit, TreeFit):
                graph.add_nodes_from(fit.graph.nodes(data=True))
            graph.add_edges_from(_heaviest_edges(fit, top))
            nx.write_graphml(graph, temporary)
        elif is_newick(path):
            check_labels(fit.nodes, path)
            text = newick.to_newick(fit)
            if len(_heaviest_edges(fit, top)) < len(fit.nodes) - 1:
                raise InputError("Newick holds a whole tree, so top cannot leave out an edge")
            temporary.write_text(text, encoding="utf-8", newline="")
        else:
            with temporary.open("w", encoding="utf-8", newline="") as stream:
                write_csv(fit, stream, _delimiter_of(path), top)


def is_newick(path: str | os.PathLike[str]) -> bool:
    """Tell whether a file of this name is written as Newick."""
    return Path(path).suffix.lower() in newick.SUFFIXES


def _delimiter_of(path: str | os.PathLike[str]) -> str:
    return "\t" if Path(path).suffix.lower() == ".tsv" else ","


def check_graph_path(path: str | os.PathLike[str]) -> None:
    """Refuse a file name whose suffix stands for a format that `write_graph` does not write."""
    suffix = Path(path).suffix.lower()
    if suffix in _REFUSED_SUFFIXES:
        raise InputError(f"cannot write {suffix} files; use .csv, .tsv or .graphml")


def write_csv(fit: Fit, stream: IO[str], delimiter: str = ",", top: int | None = None) -> None:
    """Write the edge list that `write_graph` describes to an open text stream."""
    edges = _heaviest_edges(fit, top)
    listed_nodes = dict.fromkeys(node for u, v, _ in edges for node in (u, v))
    _check_labels_in_list(list(listed_nodes), delimiter)

    header = _HEADER if fit.errors is None else [*_HEADER, "error", "determined"]
    _write_rows(stream, delimiter, header, edges)


def _write_rows(stream: IO[str], delimiter: str, header: list[str], edges: Iterable[_Edge]) -> None:
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    quoting_writer = csv.writer(
        stream, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC
    )
    writer.writerow(header)
    for u, v, attributes in edges:
        source = as_text(u)
        target = as_text(v)
        row = [source, target, *attributes.values()]
        if _NEEDS_QUOTES.search(source + target):
            quoting_writer.writerow(row)
        else:
            writer.writerow(row)


def as_text(label: Hashable) -> str:
    """Return the label as text, behind an apostrophe if a spreadsheet would run it as a formula."""
    text = str(label)
    if FORMULA.match(text) and whole(text) is None:
        return "'" + text
    return text


def check_labels(nodes: Iterable[Hashable], path: str | os.PathLike[str] | None) -> None:
    """Refuse nodes that a file of this name, or standard output for None, would not give back."""
    labels = list(nodes)
    if path is None:
        _check_labels_in_list(labels, ",")
    elif Path(path).suffix.lower() == ".graphml":
        _check_spellings(labels)  # XML keeps all other labels as they are.
    elif is_newick(path):
        _check_spellings(labels)
        _check_single_lines(labels)
    else:
        _check_labels_in_list(labels, _delimiter_of(path))


def _check_spellings(labels: list[Hashable]) -> None:
    """Refuse labels that no format can hold or tell apart."""
    label_by_text: dict[str, Hashable] = {}
    for label in labels:
        text = str(label)
        if _UNWRITABLE.search(text):
            raise _unwritable(label, "it has a control character; rename the node")
        earlier = label_by_text.setdefault(text, label)
        if earlier is not label:
            raise _unwritable(label, f"it is spelled like the node {earlier!r}; rename one of them")


def _check_single_lines(labels: list[Hashable]) -> None:
    for label in labels:
        if _LINE_BREAK.search(str(label)) or not str(label).strip():
            raise _unwritable(label, f"it is blank or has a line break; {_ADVICE}")


def _check_labels_in_list(labels: list[Hashable], delimiter: str) -> None:
    """Write a path through the labels as an edge list, and check that each is read back."""
    _check_spellings(labels)
    _check_single_lines(labels)
    if len(labels) < 2:
        return

    stream = io.StringIO()
    path_edges = [(u, v, {"weight": 0.5}) for u, v in itertools.pairwise(labels)]
    _write_rows(stream, delimiter, _HEADER, path_edges)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            graph = read_graph(io.BytesIO(stream.getvalue().encode()))
    except InputError as error:
        raise InputError(
            f"an edge list of these nodes could not be read ({error}); {_ADVICE}"
        ) from None

    spellings = set(map(str, graph))
    for label in labels:
        if label not in graph and str(label) not in spellings:
            raise _unwritable(label, f"an edge list would give it back as another; {_ADVICE}")


def _unwritable(label: Hashable, reason: str) -> InputError:
    return InputError(f"cannot write the label {label!r:.{QUOTED_CHARACTERS}}: {reason}")


def _heaviest_edges(fit: Fit, top: int | None) -> list[_Edge]:
    """Return the `top` strongest edges, or all, with the heaviest first.

    As in `score`, the strongest are the likeliest if the fit has probabilities, and else the
    heaviest. Edges that tie keep their order.
    """
    if top is not None:
        check_count("top", top, 0)
    rows, columns, exact_weights = edge_arrays(fit._stored_weights)
    weights = [_round(weight, _WEIGHT_DIGITS) for weight in exact_weights]
    strengths = weights if fit.probabilities is None else fit.probabilities[rows, columns]
    strongest = np.argsort(np.negative(strengths), kind="stable")[:top]
    heaviest_first = strongest[np.argsort(np.negative(weights)[strongest], kind="stable")]
    undetermined = fit.undetermined
    undetermined_edges = set() if undetermined is None else set(undetermined)

    edges = []
    for edge in heaviest_first:
        u = fit.nodes[rows[edge]]
        v = fit.nodes[columns[edge]]
        attributes = {"weight": weights[edge]}
        if fit.errors is not None:
            attributes["error"] = _round(fit.errors[rows[edge], columns[edge]], _ERROR_DIGITS)
            attributes["determined"] = (u, v) not in undetermined_edges
        edges.append((u, v, attributes))
    return edges


def _round(value: float, significant_digits: int) -> float:
    return float(f"{value:.{significant_digits}g}")
