"""Problem 2, for Table 3: the paper's plain form, and erlib's default form of the same method."""

import networkx as nx

from compendium.cells import Cell, Run, attempt

SOLVERS = ("gd", "cd")


def run(cell: Cell, graph: nx.Graph) -> dict[str, Run]:
    seen = cell.sample(graph)
    method = "gd" if len(graph) < 300 else "cd"  # as the paper chooses
    options = {"seed": cell.seed, "max_iter": 2000 if len(graph) < 100 else 1000 if len(graph) < 400 else 300}
    return {
        "plain": attempt(seen, graph, method, start="paper", step="plain", **options)[0],
        "default": attempt(seen, graph, method, **options)[0],
    }
