"""Time and memory, with the machine to itself."""

import tracemalloc
from typing import Any

import networkx as nx

import erlib
from compendium.cells import Cell, Run, attempt

SOLVERS = ("gd", "whitened")
TIMED = True


def run(cell: Cell, graph: nx.Graph) -> dict[str, Run]:
    seen, runs = cell.sample(graph), {}
    methods: dict[str, dict[str, Any]] = {"gd": {"max_iter": 50}, "whitened": {"unweighted": True}}
    for method, options in methods.items():
        runs[method] = attempt(seen, graph, method, seed=cell.seed, **options)[0]
        tracemalloc.start()  # tracing slows a run, so memory is read from a second, short one
        options["max_iter"] = 12
        erlib.learn(seen, method, progress=False, **options)
        runs[method]["megabytes"] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    return runs
