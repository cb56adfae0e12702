"""Recover a graph from effective resistances, PageRank scores and other random-walk similarities.

The names in `__all__` are public. The package's modules follow the paper, "Learning Networks from
Random Walk-Based Node Similarities" (Hoskins, Musco, Musco and Tsourakakis, arXiv:1801.07386)::

    Sections 3.1, 4.4     the similarities             similarities/
    Problem 1             what is given                measurements.Measurements
    Problem 2             least squares                problems.LeastSquares
    Problems 3 and 4      the convex relaxation        solvers.sdp.solve
    Theorem 1             all resistances              theorems.from_resistances
    Theorem 2             a tree                       theorems.from_tree_resistances
    Theorem 3             all PageRank scores          theorems.from_pagerank
    Propositions 1, 2     derivatives of Problem 2     theorems.gradient, theorems.hessian
    Section 4.1           the theorems as solvers      solvers.closed_form
    Section 4.2           gradient descent             solvers.descent.gradient_descent
                          block coordinate descent     solvers.descent.coordinate_descent
                          the initialization           solvers.descent.regularised_start
    Section 5             the metrics                  metrics.score

What erlib adds to the paper is in `extensions`. Each part of that is loaded when one of its names
is first used.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from erlib import solvers as solvers
from erlib import theorems
from erlib._utils.errors import ConvergenceWarning, InputError, InputNotice, MisfitWarning
from erlib.fit import Fit
from erlib.measurements import Measurements
from erlib.metrics import Score, score
from erlib.similarities.all_pairs import (
    commute_times,
    effective_resistance,
    hitting_times,
    katz_similarity,
    personalized_pagerank,
)

if TYPE_CHECKING:  # editors and mypy cannot follow __getattr__
    from erlib import datasets
    from erlib.extensions.audit import Audit, audit
    from erlib.extensions.io.embeddings import read_embedding
    from erlib.extensions.io.graphs import read_graph
    from erlib.extensions.io.reading import read_measurements
    from erlib.extensions.io.writing import write_graph
    from erlib.extensions.learn import learn
    from erlib.extensions.sampling.embedding import Embedding, embed
    from erlib.extensions.sampling.sample import sample

__all__ = [
    "Audit",
    "ConvergenceWarning",
    "Embedding",
    "Fit",
    "InputError",
    "InputNotice",
    "Measurements",
    "MisfitWarning",
    "Score",
    "audit",
    "commute_times",
    "datasets",
    "effective_resistance",
    "embed",
    "hitting_times",
    "katz_similarity",
    "learn",
    "personalized_pagerank",
    "read_embedding",
    "read_graph",
    "read_measurements",
    "sample",
    "score",
    "theorems",
    "write_graph",
]

_MODULE_OF_EXTENSION = {
    "Audit": "erlib.extensions.audit",
    "audit": "erlib.extensions.audit",
    "Embedding": "erlib.extensions.sampling.embedding",
    "embed": "erlib.extensions.sampling.embedding",
    "learn": "erlib.extensions.learn",
    "read_embedding": "erlib.extensions.io.embeddings",
    "read_graph": "erlib.extensions.io.graphs",
    "read_measurements": "erlib.extensions.io.reading",
    "sample": "erlib.extensions.sampling.sample",
    "write_graph": "erlib.extensions.io.writing",
}

# Pickles written by the release 619b15e look for their classes in the modules below. Those classes
# are all public names here, so this package is entered under each module's name, and they load.
for _old_module in ("_measurements", "_metrics", "_errors", "_audit", "_audit.report"):
    sys.modules[f"erlib.{_old_module}"] = sys.modules[__name__]


def __getattr__(name: str) -> Any:
    """Load an extension's public name. Python calls this for a name that it does not find."""
    if name == "datasets":
        return importlib.import_module("erlib.datasets")
    if name not in _MODULE_OF_EXTENSION:
        raise AttributeError(f"module 'erlib' has no attribute {name!r}")

    module = importlib.import_module(_MODULE_OF_EXTENSION[name])
    value = getattr(module, name)
    globals()[name] = value  # so that Python finds it the next time
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
