"""The `erlib` command."""

import argparse
import contextlib
import dataclasses
import importlib.metadata
import io
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn, TextIO

import networkx as nx
import numpy as np

import erlib
from erlib._atomic import replacing
from erlib._errors import InputError
from erlib._files import rules, writing
from erlib._measurements import missing_pairs
from erlib._measures import KINDS
from erlib._solvers import METHODS
from erlib._solvers.paper.exact import FITS_EXACTLY


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a new flag must not break a shortened old one

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    shared = _Parser(add_help=False)
    add = shared.add_argument
    add("--kind", choices=sorted(KINDS), default="resistance", help="the measure (default: resistance)")
    add(
        "--alpha", type=float, metavar="A", help="restart probability of the paper's lazy PageRank, or Katz attenuation"
    )
    add("--damping", type=float, metavar="D", help="ordinary PageRank damping factor, which networkx calls alpha")
    add("--seed", type=int, default=0, metavar="N", help="seed of all random draws (default: 0)")
    add("--plot", metavar="PICTURE", help="also save a picture (.png, .pdf or .svg)")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, where it is ambiguous")
    add("--sheet", metavar="NAME", help="the worksheet or MATLAB variable, if there are several")
    add("--layout", choices=["pairs", "matrix"], help="where the content could be either")
    add("--quiet", action="store_true", help="show no progress")

    parser = _Parser(prog="erlib", description=erlib.__doc__)
    parser.add_argument("--version", action="version", version=importlib.metadata.version("erlib"))
    commands = parser.add_subparsers(required=True, metavar="{learn,audit}")

    learn = commands.add_parser("learn", parents=[shared], help="learn a graph from measurements")
    learn.set_defaults(run=_learn)
    add = learn.add_argument
    add("file", metavar="FILE", help="a pair list or matrix (text, xlsx, npy, mat, gzip); - for standard input")
    add("-o", "--output", metavar="OUT", help="the edge list (.csv, .tsv, .graphml); default: standard output")
    add("--method", choices=["auto", *METHODS], default="auto", help="default: auto")
    add("--unweighted", action="store_true", help="assume that every weight is 0 or 1")
    add("--noise-sd", type=float, metavar="X", help="standard deviation of the noise (default: estimated)")
    add("--candidates", metavar="GRAPH", help="a graph file with the only pairs that can be edges")
    add("--connected", action="store_true", help="learn one graph even if no measurement links some groups")
    add("--max-iter", type=int, metavar="N", help="the most steps of an iterative method")
    add("--start", metavar="S", help="where gd and cd begin: degree (default), uniform (the authors' code) or paper")
    add(
        "--step",
        metavar="S",
        help="how they move: lbfgs or scaled (defaults), search (the authors' code) or plain",
    )
    add("--labels", action=argparse.BooleanOptionalAction, help="whether a matrix has labels, where ambiguous")
    add("--triangle", choices=rules.TRIANGLES, help="the part of a matrix to read, where the two differ")
    add("--missing", type=float, metavar="X", help="a further value that means unmeasured, such as 0")

    audit = commands.add_parser("audit", parents=[shared], help="measure what a release of scores gives away")
    audit.set_defaults(run=_audit)
    add = audit.add_argument
    add("file", metavar="GRAPH", help="an edge list, an adjacency matrix or a graph file; - for standard input")
    add("--columns", metavar="SOURCE,TARGET[,WEIGHT]", help="the columns to read, by name or by number from 1")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is a header, where ambiguous")
    add("-o", "--output", metavar="OUT", help="the report, as text; default: standard output")
    add("--fraction", type=float, metavar="F", help="share of scores released (default: 0.25; 1 with sources or top-k)")
    add("--noise", type=float, default=0.0, metavar="X", help="added noise, as sd over the mean score (default: 0)")
    sources = audit.add_mutually_exclusive_group()
    sources.add_argument("--sources", type=int, metavar="N", help="release all scores of N random nodes")
    sources.add_argument("--source", action="append", metavar="NODE", help="release this node's scores; repeatable")
    add("--top-k", type=int, metavar="K", help="release each node's K nearest")
    add("--digits", type=int, metavar="N", help="round to N significant digits")
    add("--decimals", type=int, metavar="N", help="round to N decimal places")
    add("--draws", type=int, metavar="N", help="simulated releases at each noise level (default: 3)")
    add("--noise-levels", type=float, nargs="*", metavar="X", help="other levels to try (default: 0 0.03 0.1 0.3 1)")
    add("--unweighted", action=argparse.BooleanOptionalAction, help="whether the attacker assumes unit weights")
    return parser


def _given(arguments: argparse.Namespace, names: str) -> dict[str, Any]:
    return {name: value for name in names.split() if (value := getattr(arguments, name)) is not None}


def _say(message: object) -> None:
    print(message, file=sys.stderr)


@contextlib.contextmanager
def _standard_output() -> Iterator[TextIO]:
    try:
        yield sys.stdout
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has had enough, as `head` does, and the picture is still to be saved
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Fail before the work is done, and never write over an input."""
    inputs = [name for name in (arguments.file, getattr(arguments, "candidates", None)) if name]
    read = [os.fstat(0) if name == "-" else os.stat(name) for name in inputs if name == "-" or os.path.exists(name)]
    outputs = [Path(name) for name in (arguments.output, arguments.plot) if name]
    for path in outputs:
        if path.is_file() and any(os.path.samestat(path.stat(), other) for other in read):
            raise InputError(f"{path} is an input, and is not overwritten")
        folder = path.resolve().parent  # a file is replaced by a new one, which is made there
        needed = [path] * path.exists() + [folder] * (path.is_file() or not path.exists())
        if path.is_dir() or not all(os.access(place, os.W_OK) for place in needed) or not path.parent.is_dir():
            raise InputError(f"cannot write {path}: it must be a file in a folder that exists and is writable")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("the output and the picture need different names")
    if arguments.plot:
        from erlib import plots

        plots._check_path(arguments.plot)


def _node_finder(nodes: Sequence[Any]) -> Callable[[Any], Any]:
    """Match by spelling, since one file's 7 can be another's "7"."""
    spelled = {str(node): node for node in nodes}
    return lambda label: spelled.get(str(label), label)


def _by_name(graph: nx.Graph) -> nx.Graph:
    """With igraph's names for its ids, where the file had them."""
    return nx.relabel_nodes(graph, nx.get_node_attributes(graph, "name"))


def _candidates(path: str, nodes: Sequence[Any]) -> nx.Graph:
    try:
        graph = erlib.read_graph(path)
    except InputError as error:  # the flags that it names are the audit's
        cause, *flags = re.split(r"; (?:give|say which to read with) --", str(error))
        raise InputError(f"in the candidates: {cause}" + "; head their columns source,target" * bool(flags)) from None
    choices = (nx.relabel_nodes(known, _node_finder(nodes)) for known in (graph, _by_name(graph)))
    return max(choices, key=lambda known: len(known.nodes & nodes))


def _learn(arguments: argparse.Namespace) -> None:
    if arguments.output:
        writing.check_graph_path(arguments.output)
    reading = _given(arguments, "kind alpha damping layout labels decimal missing sheet connected triangle")
    seen = erlib.read_measurements(arguments.file, **reading)
    options = _given(arguments, "method unweighted noise_sd seed max_iter start step")
    if arguments.candidates:
        known = _candidates(arguments.candidates, seen.nodes)
        unmeasured = [node for node in known if node not in seen.nodes]
        if unmeasured:
            _say(f"notice: {len(unmeasured)} node(s) of the candidates have no measurement, such as {unmeasured[0]!r}")
        seen, options["candidates"] = dataclasses.replace(seen, nodes=(*seen.nodes, *unmeasured)), known
    fit = erlib.learn(seen, progress=not arguments.quiet, **options)
    _say(_summary(fit))
    if arguments.output:
        erlib.write_graph(fit, arguments.output)
    else:
        with _standard_output() as stream:
            writing.write_csv(fit, stream)
    if arguments.plot:
        from erlib import plots

        plots.save(plots.fit_figure(fit, seed=arguments.seed), arguments.plot)


def _summary(fit: erlib.Fit) -> str:
    seen, residual = fit.measurements, np.sqrt(fit.objective)
    missing = missing_pairs(seen)
    lines = [
        f"read: {len(seen):,} {seen.kind} values on {len(seen.nodes):,} nodes; {missing:,} pairs unmeasured",
        f"method: {fit.method}",
        *(f"note: {note}" for note in fit.notes),
        f"edges: {np.count_nonzero(fit.weights) // 2:,}",
        f"residual: {residual:.2g} (root mean square, relative)",
        f"converged: {'yes' if fit.converged else 'no'}",
    ]
    if fit.noise_sd is not None:
        lines.append(f"noise sd: {fit.noise_sd:.2g}")
    if fit.gap is not None:
        lines.append(f"certified gap: {fit.gap:.1e}")
    if missing and residual <= FITS_EXACTLY and fit.method in ("gd", "cd", "whitened", "posterior"):
        lines.append("note: with pairs unmeasured, other graphs may fit as well")
    return "\n".join(lines)


def _audit(arguments: argparse.Namespace) -> None:
    graph = erlib.read_graph(arguments.file, **_given(arguments, "decimal sheet columns header layout"))
    weights = [weight for *_, weight in graph.edges(data="weight")]
    scale = "unit weights" if set(weights) <= {1} else f"weights from {min(weights):g} to {max(weights):g}"
    _say(f"read: {len(graph):,} nodes and {len(weights):,} edges, with {scale}")
    renamed, graph = nx.get_node_attributes(graph, "name"), _by_name(graph)
    if arguments.source:
        sources = map(_node_finder(list(graph)), arguments.source)
        arguments.sources = [renamed.get(source, source) for source in sources]
    names = "fraction noise seed draws noise_levels unweighted kind alpha damping sources top_k digits decimals"
    result = erlib.audit(graph, progress=not arguments.quiet, **_given(arguments, names))
    if arguments.output:
        with replacing(arguments.output) as temporary:
            temporary.write_text(f"{result}\n", encoding="utf-8")
    else:
        with _standard_output() as stream:
            print(result, file=stream)
    if arguments.plot:
        from erlib import plots

        plots.save(plots.audit_figure(result), arguments.plot)


def _show_warning(message: Warning | str, category: type[Warning], *_: Any) -> None:
    _say(f"{'notice' if category is erlib.InputNotice else 'warning'}: {message}")


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    with warnings.catch_warnings():
        for category in (erlib.InputNotice, erlib.ConvergenceWarning):
            warnings.simplefilter("always", category)
        warnings.showwarning = _show_warning  # type: ignore[assignment]
        try:
            arguments = _parser().parse_args(argv)
            arguments.output = None if arguments.output == "-" else arguments.output
            _check_outputs(arguments)
            arguments.run(arguments)
        except BrokenPipeError:  # an output that is a pipe
            pass
        except KeyboardInterrupt:
            return 130
        except (InputError, ImportError, OSError, MemoryError) as error:
            _say(f"erlib: error: {str(error) or 'out of memory'}")
            return 2
    return 0
