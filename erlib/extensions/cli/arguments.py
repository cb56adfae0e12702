"""The command line's flags and their help, in the order in which `--help` lists them."""

import argparse
import importlib.metadata
from collections.abc import Sequence
from typing import Any, NoReturn

from erlib._utils.errors import InputError
from erlib.extensions.conventions import CONVENTIONS
from erlib.extensions.io import rules
from erlib.extensions.recovery.registry import NAMES
from erlib.extensions.sampling.embedders import EMBEDDERS
from erlib.extensions.sampling.embedding import EMBEDDING
from erlib.extensions.sampling.release import NOISE_MODELS
from erlib.similarities import KINDS

# The arguments that say which similarity is measured, and whether it comes as top-k lists.
MEASURE_OPTIONS = ("kind", "alpha", "damping", "top_k", "order_only", "exclude_neighbors")
# The arguments that say how to read a file of measurements, and that a graph file has no use for.
MEASUREMENT_FILE_OPTIONS = ("labels", "triangle", "missing")
# The arguments that settle a doubt about any file.
FILE_OPTIONS = ("decimal", "sheet", "layout")

_DESCRIPTION = (
    "Recover a graph from effective resistances, PageRank scores and other random-walk"
    " similarities."
)


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """Parse a command line. In the result, `command` is "learn" or "audit"."""
    arguments = _build_parser().parse_args(argv)
    if arguments.output == "-":
        arguments.output = None  # standard output
    return arguments


def given_options(arguments: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    """Return the named arguments as keywords. One that is None is left to the library's default."""
    values = vars(arguments)
    return {name: values[name] for name in names if values[name] is not None}


def refuse_for_embedding(arguments: argparse.Namespace, names: Sequence[str]) -> None:
    """Raise InputError if one of these flags was given, which a file of vectors has no use for."""
    for name, value in given_options(arguments, names).items():
        if name not in ("kind", "labels") and value is not False:
            raise InputError(f"--{name.replace('_', '-')} has no meaning for an embedding")


class _Parser(argparse.ArgumentParser):
    """A parser that accepts no abbreviated flags, and raises InputError instead of exiting."""

    def __init__(self, **options: Any) -> None:
        # If abbreviations were allowed, a new flag could break a script that shortens an old one.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="erlib", description=_DESCRIPTION)
    parser.add_argument("--version", action="version", version=importlib.metadata.version("erlib"))
    commands = parser.add_subparsers(required=True, metavar="{learn,audit}")

    learn = commands.add_parser("learn", help="learn a graph from measurements or node vectors")
    learn.set_defaults(command="learn")
    _add_shared_arguments(learn)
    _add_learn_arguments(learn)

    audit = commands.add_parser("audit", help="measure what published scores or vectors give away")
    audit.set_defaults(command="audit")
    _add_shared_arguments(audit)
    _add_audit_arguments(audit)
    return parser


def _add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that both commands have."""
    parser.add_argument(
        "--kind",
        choices=sorted([*KINDS, EMBEDDING]),
        default="resistance",
        help="the measure, or embedding for node vectors (default: resistance)",
    )
    parser.add_argument(
        "--alpha",
        type=float,
        metavar="A",
        help="restart probability of the paper's lazy PageRank, or Katz attenuation",
    )
    parser.add_argument(
        "--damping",
        type=float,
        metavar="D",
        help="ordinary PageRank damping factor, which networkx calls alpha",
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="seed of all random draws (default: 0)"
    )
    parser.add_argument(
        "--plot", metavar="PICTURE", help="also save a picture (.png, .pdf or .svg)"
    )
    parser.add_argument(
        "--decimal",
        choices=[".", ","],
        metavar="MARK",
        help="the decimal mark, where it is ambiguous",
    )
    parser.add_argument(
        "--sheet",
        metavar="NAME",
        help="the worksheet, variable, array, key, block or subcircuit, if there are several",
    )
    parser.add_argument(
        "--layout", choices=["pairs", "matrix"], help="where the content could be either"
    )
    parser.add_argument(
        "--labels",
        action=argparse.BooleanOptionalAction,
        help="whether a matrix of measurements or of vectors has labels, where ambiguous",
    )
    parser.add_argument(
        "--triangle",
        choices=rules.TRIANGLES,
        help="the part of such a matrix to read, where the two differ",
    )
    parser.add_argument(
        "--missing",
        type=float,
        metavar="X",
        help="a further value that means unmeasured, such as 0",
    )
    parser.add_argument(
        "--top-k",
        type=int,
        metavar="K",
        help="each source lists its K nearest: for PageRank, its K highest scores",
    )
    parser.add_argument(
        "--order-only",
        action="store_true",
        default=None,  # so that `given_options` leaves it out unless it is given
        help="of such lists, the order alone and no score",
    )
    parser.add_argument(
        "--exclude-neighbors",
        action="store_true",
        default=None,
        help="the lists are recommendations, which never name a source's own neighbours",
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def _add_learn_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that only `erlib learn` has."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a pair list, a matrix or node vectors (text, xlsx, Parquet, JSON, npy, npz, mat,"
        " NEXUS, MEGA, gzip); - for standard input",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="the edge list (.csv, .tsv, .graphml) or a tree in Newick (.nwk, .newick, .tre);"
        " default: standard output",
    )
    parser.add_argument("--method", choices=["auto", *NAMES], default="auto", help="default: auto")
    parser.add_argument(
        "--unweighted", action="store_true", help="assume that every weight is 0 or 1"
    )
    parser.add_argument(
        "--noise-sd",
        type=float,
        metavar="X",
        help="standard deviation of the noise (default: estimated)",
    )
    parser.add_argument(
        "--relative-error",
        type=float,
        metavar="X",
        help="the same as a share of each value, such as 0.002",
    )
    parser.add_argument(
        "--candidates", metavar="GRAPH", help="a graph file with the only pairs that can be edges"
    )
    parser.add_argument(
        "--connected",
        action="store_true",
        help="learn one graph even if no measurement links some groups",
    )
    parser.add_argument(
        "--errors", action="store_true", help="add each weight's standard error, for resistances"
    )
    parser.add_argument(
        "--hidden-nodes",
        action="store_true",
        help="learn a tree with nodes that were not measured, as from the distances of its leaves",
    )
    parser.add_argument(
        "--top",
        type=_parse_top,
        metavar="N",
        help="list only the N strongest edges; 'expected' lets the fit choose N",
    )

    checking = parser.add_mutually_exclusive_group()
    checking.add_argument(
        "--strict", action="store_true", help="exit with status 3 if the graph misses the data"
    )
    checking.add_argument(
        "--no-check", dest="check", action="store_false", help="neither judge the fit nor mend data"
    )

    parser.add_argument(
        "--undo",
        action="append",
        choices=CONVENTIONS,
        help="a convention of the tool that made the values; repeatable",
    )
    parser.add_argument(
        "--max-iter", type=int, metavar="N", help="the most steps of an iterative method"
    )
    parser.add_argument(
        "--start",
        metavar="S",
        help="where gd and cd begin: degree (default), uniform (the authors' code) or paper",
    )
    parser.add_argument(
        "--step",
        metavar="S",
        help="how they move: lbfgs or scaled (defaults), search (the authors' code) or plain",
    )
    parser.add_argument(
        "--columns",
        metavar="SOURCE,TARGET,VALUE[,SD]",
        help="the columns to read, by name or by number from 1",
    )


def _add_audit_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that only `erlib audit` has."""
    parser.add_argument(
        "file",
        metavar="GRAPH",
        help="an edge list, an adjacency matrix, a graph file or a netlist; - for standard input",
    )
    parser.add_argument(
        "--columns",
        metavar="SOURCE,TARGET[,WEIGHT]",
        help="the columns to read, by name or by number from 1",
    )
    parser.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row is a header, where ambiguous",
    )
    parser.add_argument(
        "-o", "--output", metavar="OUT", help="the report; default: standard output"
    )
    parser.add_argument(
        "--fraction",
        type=float,
        metavar="F",
        help="share of scores released (default: 0.25; 1 with sources or top-k)",
    )
    parser.add_argument(
        "--noise",
        type=float,
        default=0.0,
        metavar="X",
        help="added noise, as a share: see --noise-model",
    )

    sources = parser.add_mutually_exclusive_group()
    sources.add_argument(
        "--sources", type=int, metavar="N", help="release all scores of N random nodes"
    )
    sources.add_argument(
        "--source", action="append", metavar="NODE", help="release this node's scores; repeatable"
    )

    parser.add_argument(
        "--noise-model",
        choices=NOISE_MODELS,
        help="sd: a share of the mean score (default); relative: of each score (default for lists)",
    )
    parser.add_argument(
        "--noise-first",
        action=argparse.BooleanOptionalAction,
        help="whether lists are chosen after the noise",
    )
    parser.add_argument(
        "--tolerance",
        type=float,
        metavar="X",
        help="of the local method that makes a large graph's lists",
    )
    parser.add_argument(
        "--embedder",
        choices=EMBEDDERS,
        help="how a simulated embedding is made (default: node2vec)",
    )
    parser.add_argument(
        "--dimensions", type=int, metavar="N", help="the length of its vectors (default: 128)"
    )
    parser.add_argument(
        "--shuffle", action="store_true", default=None, help="release its rows in a random order"
    )
    parser.add_argument(
        "--released", metavar="FILE", help="attack this actual release, in place of a simulated one"
    )
    parser.add_argument("--json", action="store_true", help="give the report as JSON")
    parser.add_argument("--digits", type=int, metavar="N", help="round to N significant digits")
    parser.add_argument("--decimals", type=int, metavar="N", help="round to N decimal places")
    parser.add_argument(
        "--draws", type=int, metavar="N", help="simulated releases at each noise level (default: 3)"
    )
    parser.add_argument(
        "--noise-levels",
        type=float,
        nargs="*",
        metavar="X",
        help="other levels to try (default: 0 0.03 0.1 0.3 1)",
    )
    parser.add_argument(
        "--unweighted",
        action=argparse.BooleanOptionalAction,
        help="whether the attacker assumes unit weights",
    )


def _parse_top(text: str) -> int | str:
    """Return the value of --top: a number of edges, or the word "expected"."""
    if text == "expected":
        return text
    if text.isdecimal() and int(text) > 0:
        return int(text)
    raise argparse.ArgumentTypeError(f"must be a whole number above 0, or 'expected', not {text!r}")
