"""`erlib learn`: read measurements, learn a graph from them, and write its edges."""

import argparse
import dataclasses
import functools
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx

from erlib._utils.errors import InputError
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
from erlib.extensions.cli.summary import summarize_fit
from erlib.extensions.io.graphs import read_graph
from erlib.extensions.io.reading import read_measurements
from erlib.extensions.io.writing import (
    check_graph_path,
    check_labels,
    is_newick,
    write_csv,
    write_graph,
)
from erlib.extensions.learn import learn
from erlib.extensions.sampling.embedding import EMBEDDING, Embedding
from erlib.measurements import Measurements

# The arguments that are passed on, under the same names, to `read_measurements` and to `learn`.
_READING_OPTIONS = (
    *MEASURE_OPTIONS,
    *MEASUREMENT_FILE_OPTIONS,
    "columns",
    "connected",
    "undo",
)
_LEARNING_OPTIONS = (
    "method",
    "unweighted",
    "noise_sd",
    "relative_error",
    "errors",
    "hidden_nodes",
    "check",
    "seed",
    "max_iter",
    "start",
    "step",
)


def run_learn(arguments: argparse.Namespace) -> ExitStatus:
    """Learn the graph, print a summary, and write the edges and perhaps a picture."""
    if arguments.output:
        check_graph_path(arguments.output)
        if is_newick(arguments.output) and isinstance(arguments.top, int):
            raise InputError("Newick holds a whole tree, so --top cannot be given with it")
    if arguments.file == "-" and arguments.candidates == "-":
        raise InputError("the measurements and the candidates cannot both come from standard input")
    flags = given_options(arguments, FILE_OPTIONS)
    measurements = _read_input(arguments, flags)

    options = given_options(arguments, _LEARNING_OPTIONS)
    if arguments.candidates and isinstance(measurements, Measurements):
        candidates = _read_candidates(arguments.candidates, flags, measurements.nodes)
        measurements = _add_unmeasured_nodes(measurements, candidates)
        options["candidates"] = candidates
    check_labels(measurements.nodes, arguments.output)  # before the work, and not after it
    fit = learn(measurements, progress=not arguments.quiet, **options)

    top = fit.expected_edges if arguments.top == "expected" else arguments.top
    print_message(summarize_fit(fit, top))
    if arguments.output:
        write_graph(fit, arguments.output, top=top)
    else:
        with standard_output() as stream:
            write_csv(fit, stream, top=top)
    if arguments.plot:
        from erlib.extensions import plotting  # needs the optional plotting libraries

        plotting.save(plotting.fit_figure(fit, seed=arguments.seed), arguments.plot)

    if arguments.strict and fit.misfit:
        return ExitStatus.MISFIT
    return ExitStatus.SUCCESS


def _read_input(arguments: argparse.Namespace, flags: dict[str, Any]) -> Measurements | Embedding:
    if arguments.kind == EMBEDDING:
        refuse_for_embedding(arguments, (*_READING_OPTIONS, "candidates"))
        return read_vectors(arguments.file, labels=arguments.labels, **flags)
    read = functools.partial(
        read_measurements,
        keep_zeros=arguments.hidden_nodes,
        **given_options(arguments, _READING_OPTIONS),
    )
    return read_main_file(read, arguments.file, flags, are_shared=bool(arguments.candidates))


def _read_candidates(
    path: str, flags: dict[str, Any], measured_nodes: Sequence[Hashable]
) -> nx.Graph:
    """Read the graph of possible edges.

    If its nodes have both ids and names, those that match more of the measured nodes are used.
    """
    advice = "head their columns source,target"
    graph = read_second_file(read_graph, path, flags, "the candidates", advice)
    by_id = _respell_nodes(graph, measured_nodes)
    by_name = _respell_nodes(nx.relabel_nodes(graph, igraph_names(graph)), measured_nodes)
    if len(by_name.nodes & measured_nodes) > len(by_id.nodes & measured_nodes):
        return by_name
    return by_id


def _respell_nodes(graph: nx.Graph, measured_nodes: Sequence[Hashable]) -> nx.Graph:
    """Return a copy of the graph that has the measured nodes in place of those spelled alike."""
    labels = match_by_spelling(graph, measured_nodes)
    return nx.relabel_nodes(graph, dict(zip(graph, labels, strict=True)))


def _add_unmeasured_nodes(measurements: Measurements, candidates: nx.Graph) -> Measurements:
    """Return the measurements with the nodes added that only the candidates have."""
    measured = set(measurements.nodes)
    unmeasured = [node for node in candidates if node not in measured]
    if unmeasured:
        print_message(
            f"notice: {len(unmeasured)} node(s) of the candidates have no measurement,"
            f" such as {unmeasured[0]!r}"
        )
    return dataclasses.replace(measurements, nodes=(*measurements.nodes, *unmeasured))
