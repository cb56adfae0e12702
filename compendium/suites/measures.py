"""Equal numbers of values of each measure: the cell's fraction of the n^2 ordered pairs."""

import networkx as nx
import numpy as np

import erlib
from compendium.cells import Cell, Run, attempt

SOLVERS = ("whitened",)


def run(cell: Cell, graph: nx.Graph) -> dict[str, Run]:
    n = len(graph)
    attenuation = 0.5 / np.linalg.eigvalsh(nx.to_numpy_array(graph))[-1]  # published with the scores
    kinds = {  # how many values there are, and alpha
        "resistance": (n * (n - 1) / 2, None),
        "commute": (n * (n - 1) / 2, None),
        "hitting": (n * (n - 1), None),
        "pagerank": (n * n, 0.15),
        "katz": (n * (n + 1) / 2, attenuation),
    }
    runs = {}
    for kind, (available, alpha) in kinds.items():
        seen = erlib.sample(graph, cell.fraction * n**2 / available, cell.noise, cell.seed, kind=kind, alpha=alpha)
        runs[kind] = attempt(seen, graph, "whitened", unweighted=not nx.is_weighted(graph), seed=cell.seed)[0]
    return runs
