"""A learned graph as an edge list or as GraphML."""

import csv
import os
import re
from collections.abc import Hashable
from pathlib import Path
from typing import IO

import networkx as nx
import numpy as np

from erlib._atomic import replacing
from erlib._errors import InputError
from erlib._files.table import FORMULA, whole
from erlib._fit import Fit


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
