"""Table 3's noisy cells with the noise read as the paper's text has it."""

import networkx as nx

from compendium.cells import Cell, Run, attempt

SOLVERS = ("gd",)


def run(cell: Cell, graph: nx.Graph) -> dict[str, Run]:
    return {"variance": attempt(cell.sample(graph, noise_model="variance"), graph, "gd")[0]}
