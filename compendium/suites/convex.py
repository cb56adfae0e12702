"""Problem 3 by the native solver, for Figure 6 and the SDP rows of Table 3."""

import networkx as nx

from compendium.cells import Cell, Run, attempt

SOLVERS = ("convex",)


def run(cell: Cell, graph: nx.Graph) -> dict[str, Run]:
    record, fit = attempt(cell.sample(graph), graph, "convex")
    return {"convex": record | {"weights": fit.weights.round(5).tolist()}}
