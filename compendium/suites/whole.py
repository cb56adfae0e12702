"""One large network, against the baseline, with the machine to itself."""

import networkx as nx

from compendium.cells import Cell, Run, attempt

SOLVERS = ("degree", "whitened")
TIMED = True


def run(cell: Cell, graph: nx.Graph) -> dict[str, Run]:
    seen = cell.sample(graph)
    return {
        "degree": attempt(seen, graph, "degree")[0],
        "whitened, prior": attempt(seen, graph, "whitened", unweighted=True, seed=cell.seed)[0],
    }
