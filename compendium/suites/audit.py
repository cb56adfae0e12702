"""An audit of a release of PageRank scores."""

import time

import networkx as nx
import numpy as np

import erlib
from compendium.cells import Cell, Run

SOLVERS = ("degree", "auto", "exact", "whitened")
ALSO = ("erlib._audit",)


def run(cell: Cell, graph: nx.Graph) -> dict[str, Run]:
    start = time.process_time()
    result = erlib.audit(graph, cell.fraction, cell.noise, cell.seed, kind="pagerank", damping=0.85, progress=False)
    fields = {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in vars(result).items()}
    for name in ("precision", "recall"):
        fields[name] = {method: values.tolist() for method, values in fields[name].items()}
    return {"audit": {"fields": fields, "cpu_seconds": time.process_time() - start}}


def restore(fields: Run) -> erlib.Audit:
    arrays: Run = {name: np.array(value) if isinstance(value, list) else value for name, value in fields.items()}
    return erlib.Audit(**arrays)
