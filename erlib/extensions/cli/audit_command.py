"""`erlib audit`: read a graph, and report how much of it a release of scores gives away.

A release is a set of scores that the graph's owner publishes. It is simulated from the graph,
unless --released names a file that holds an actual one.
"""

import argparse
import dataclasses
import functools
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import networkx as nx

from erlib._utils.atomic import atomic_write
from erlib._utils.errors import InputError
from erlib.extensions.audit import audit
from erlib.extensions.cli.arguments import (
    FILE_OPTIONS,
    MEASURE_OPTIONS,
    MEASUREMENT_FILE_OPTIONS,
    given_options,
    refuse_for_embedding,
)
from erlib.extensions.cli.inputs import read_main_file, read_second_file, read_vectors
from erlib.extensions.cli.node_labels import igraph_names, match_by_spelling
from erlib.extensions.cli.outputs import ExitStatus, print_message, standard_output
from erlib.extensions.cli.summary import summarize_graph, summarize_measurements
from erlib.extensions.io.graphs import read_graph
from erlib.extensions.io.reading import read_measurements
from erlib.extensions.sampling.embedding import EMBEDDING, Embedding
from erlib.measurements import Measurements

# The arguments that are passed on, under the same names, to `read_graph` and to `audit`.
_READING_OPTIONS = ("columns", "header")
_AUDIT_OPTIONS = (
    "fraction",
    "noise",
    "seed",
    "draws",
    "noise_levels",
    "unweighted",
    "sources",
    "digits",
    "decimals",
    "noise_model",
    "noise_first",
    "tolerance",
    "embedder",
    "dimensions",
    "shuffle",
)


def run_audit(arguments: argparse.Namespace) -> ExitStatus:
    """Audit a simulated or an actual release, and write the report and perhaps a picture."""
    if arguments.file == "-" and arguments.released == "-":
        raise InputError("the graph and the release cannot both come from standard input")
    release_options = given_options(arguments, MEASUREMENT_FILE_OPTIONS)
    if release_options and not arguments.released:
        raise InputError(f"--{next(iter(release_options))} is for the file that --released names")
    if arguments.kind == EMBEDDING:
        refuse_for_embedding(arguments, (*MEASURE_OPTIONS, *MEASUREMENT_FILE_OPTIONS))
    flags = given_options(arguments, FILE_OPTIONS)
    read = functools.partial(read_graph, **given_options(arguments, _READING_OPTIONS))
    graph = read_main_file(read, arguments.file, flags, are_shared=bool(arguments.released))
    print_message(summarize_graph(graph))

    # Where nodes have names as well as ids, the report uses the names and the user may give either.
    name_by_id = igraph_names(graph)
    graph = nx.relabel_nodes(graph, name_by_id)

    options = given_options(arguments, _AUDIT_OPTIONS)
    if arguments.source:
        sources = match_by_spelling(arguments.source, graph)
        options["sources"] = [name_by_id.get(source, source) for source in sources]
    measure_options = given_options(arguments, MEASURE_OPTIONS)
    if arguments.released:
        release = _read_release(arguments.released, flags, measure_options | release_options)
        options["released"] = _match_nodes(release, graph, name_by_id)
    else:
        options.update(measure_options)
    result = audit(graph, progress=not arguments.quiet, **options)

    report = result.to_json() if arguments.json else str(result)
    _write_report(report, arguments.output)
    if arguments.plot:
        from erlib.extensions import plotting  # needs the optional plotting libraries

        plotting.save(plotting.audit_figure(result), arguments.plot)
    return ExitStatus.SUCCESS


def _read_release(
    path: str, flags: dict[str, Any], options: dict[str, Any]
) -> Measurements | Embedding:
    """Read the released scores or vectors. Only `flags` may have been meant for the graph."""
    read: Callable[..., Measurements | Embedding] = functools.partial(read_measurements, **options)
    if options["kind"] == EMBEDDING:
        read = functools.partial(read_vectors, labels=options.get("labels"))
    advice = "head its columns source,target,value"
    release = read_second_file(read, path, flags, "the release", advice)
    print_message(summarize_measurements(release))
    return release


def _match_nodes(
    release: Measurements | Embedding, graph: nx.Graph, name_by_id: Mapping[Hashable, Hashable]
) -> Measurements | Embedding:
    """Take the release's labels as the graph's names or as its ids, whichever matches more."""
    as_names = match_by_spelling(release.nodes, graph)
    ids = match_by_spelling(release.nodes, name_by_id)
    as_ids = [name_by_id.get(node, node) for node in ids]

    name_matches = sum(node in graph for node in as_names)
    id_matches = sum(node in graph for node in as_ids)
    nodes = as_ids if id_matches > name_matches else as_names
    return dataclasses.replace(release, nodes=tuple(nodes))


def _write_report(report: str, path: str | None) -> None:
    if path:
        with atomic_write(path) as temporary:
            temporary.write_text(f"{report}\n", encoding="utf-8")
    else:
        with standard_output() as stream:
            print(report, file=stream)
