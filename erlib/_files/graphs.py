"""Graphs in files: edge lists and GraphML."""

import csv
import io
import os
import re
from collections.abc import Hashable
from pathlib import Path
from typing import IO, Any

import networkx as nx
import numpy as np

from erlib._atomic import replacing
from erlib._errors import InputError, notice
from erlib._files import columns, sources
from erlib._files.reading import prepared
from erlib._files.table import FORMULA, Entries, Table, whole
from erlib._fit import Fit
from erlib._graphs import check_weight


def read_graph(
    source: str | os.PathLike[str] | Any, *, decimal: str | None = None, sheet: str | None = None
) -> nx.Graph:
    """Read GraphML, or an edge list with or without weights, in any form that `read_measurements` takes.

    An edge listed in both directions with one weight counts once. Other repeats are parallel edges,
    and add. In a list without weights every edge weighs 1.

    Raises
    ------
    InputError
        If the source is faulty, the graph is directed, or a weight is negative or not finite.

    Examples
    --------
    >>> import io
    >>> list(read_graph(io.StringIO("1 2\\n2 1\\n2 3\\n")).edges(data="weight"))
    [(1, 2, 1.0), (2, 3, 1.0)]
    """
    if sources.is_file(source):
        data = sources.read_bytes(source)
        if b"<graphml" in data[:4000].replace(b"\0", b""):
            return _from_graphml(data)
        content = sources.from_bytes(data, sheet)
    else:
        content = sources.from_object(source)
    table = content if isinstance(content, Table) else sources.as_table(np.atleast_2d(content).tolist())
    return _from_entries(columns.read_pairs(prepared(table, decimal), edges=True))


def _from_graphml(data: bytes) -> nx.Graph:
    try:
        graph = nx.read_graphml(io.BytesIO(data))
    except Exception as error:  # XML and networkx's reader fail in many ways on a damaged file
        raise InputError(f"this is not readable GraphML: {error}") from error
    if graph.is_directed():
        raise InputError("the graph is directed; erlib works on undirected graphs")
    simple = nx.empty_graph(graph.nodes)
    for u, v, attributes in graph.edges(data=True):
        named = {name.lower(): value for name, value in {**graph.graph["edge_default"], **attributes}.items()}
        weight = check_weight(named.get("weight", 1), f"edge ({u!r}, {v!r})")
        simple.add_edge(u, v, weight=weight + simple.get_edge_data(u, v, {"weight": 0})["weight"])
    return simple


def _from_entries(entries: Entries) -> nx.Graph:
    arcs: dict[tuple[int, int], float] = {}
    unweighted = (entries.values == 1).all()
    for i, (u, v, weight) in enumerate(
        zip(entries.first.tolist(), entries.second.tolist(), entries.values.tolist(), strict=True)
    ):
        check_weight(weight, f"the edge on {entries.where(i)}")
        arcs[u, v] = 1.0 if unweighted else arcs.get((u, v), 0) + weight
    graph = nx.empty_graph(entries.nodes)
    for (u, v), weight in arcs.items():
        back = arcs.get((v, u), weight)
        if u != v and weight + back > 0:
            graph.add_edge(entries.nodes[u], entries.nodes[v], weight=weight if back == weight else weight + back)
    if len(arcs) < len(entries.values) or any(arcs.get((v, u), weight) != weight for (u, v), weight in arcs.items()):
        notice("some edges are repeated; they " + ("count once" if unweighted else "add, as parallel edges"))
    return graph


def as_text(label: Hashable) -> str:
    """The label, behind an apostrophe if a spreadsheet would run it as a formula."""
    text = str(label)
    return "'" + text if FORMULA.match(text) and whole(text) is None else text


def _ranked_edges(fit: Fit) -> list[tuple[Hashable, Hashable, float]]:
    rows, columns = np.nonzero(np.triu(fit.weights, 1))
    weights = [float(f"{weight:.12g}") for weight in fit.weights[rows, columns]]
    order = np.argsort(np.negative(weights), kind="stable")
    return [(fit.nodes[rows[i]], fit.nodes[columns[i]], weights[i]) for i in order]


def write_csv(fit: Fit, stream: IO[str], delimiter: str = ",") -> None:
    plain = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    quoted = csv.writer(stream, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    plain.writerow(["source", "target", "weight"])
    for u, v, weight in _ranked_edges(fit):
        labels = [as_text(u), as_text(v)]
        # Unquoted, # starts a comment, and a spreadsheet that splits at ; or a tab would find a new cell.
        (quoted if re.search("[#%;\t]", "".join(labels)) else plain).writerow([*labels, weight])


def check_graph_path(path: str | os.PathLike[str]) -> None:
    if (suffix := Path(path).suffix.lower()) in (".xlsx", ".xls", ".npy", ".mat", ".gz", ".json", ".gml", ".gexf"):
        raise InputError(f"cannot write {suffix} files; use .csv, .tsv or .graphml")


def write_graph(fit: Fit, path: str | os.PathLike[str]) -> None:
    """Save a learned graph: as GraphML if the name ends in .graphml, else as an edge list.

    The list has the header source,target,weight and the heaviest edge first. The file is replaced whole
    or not at all. A label that a spreadsheet would run gets a leading apostrophe, which `read_graph` removes.
    """
    check_graph_path(path)
    suffix = Path(path).suffix.lower()
    with replacing(path) as temporary:
        if suffix == ".graphml":
            graph = nx.empty_graph(fit.nodes)
            graph.add_weighted_edges_from(_ranked_edges(fit))
            nx.write_graphml(graph, temporary)
        else:
            with temporary.open("w", encoding="utf-8", newline="") as stream:
                write_csv(fit, stream, "\t" if suffix == ".tsv" else ",")
