"""Recover a graph from effective resistances, PageRank scores and other random-walk similarities."""

from erlib import datasets, theorems
from erlib._audit import Audit, audit
from erlib._errors import ConvergenceWarning, InputError, InputNotice, MisfitWarning
from erlib._files.graphs import read_graph
from erlib._files.reading import read_measurements
from erlib._files.writing import write_graph
from erlib._fit import Fit
from erlib._forward import commute_times, effective_resistance, hitting_times, katz_similarity, personalized_pagerank
from erlib._learn import learn
from erlib._measurements import Measurements
from erlib._metrics import Score, score
from erlib._sampling import sample

__all__ = [
    "Audit",
    "ConvergenceWarning",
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
    "hitting_times",
    "katz_similarity",
    "learn",
    "personalized_pagerank",
    "read_graph",
    "read_measurements",
    "sample",
    "score",
    "theorems",
    "write_graph",
]
