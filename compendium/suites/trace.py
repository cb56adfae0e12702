"""Gradient descent with its errors along the way and its final graph, for Figures 1, 3, 4 and 5."""

import networkx as nx

import erlib
from compendium.cells import Cell, Run, attempt

SOLVERS = ("gd",)


def run(cell: Cell, graph: nx.Graph) -> dict[str, Run]:
    trace: list[Run] = []

    def follow(fit: erlib.Fit) -> None:
        step = len(fit.history)
        if not trace or step >= 1.03 * trace[-1]["step"]:
            result = erlib.score(fit, graph)
            trace.append({"step": step, "objective": result.objective, "generalization": result.generalization})

    record, fit = attempt(cell.sample(graph), graph, "gd", callback=follow)
    return {"trace": record | {"trace": trace, "weights": fit.weights.round(5).tolist()}}
