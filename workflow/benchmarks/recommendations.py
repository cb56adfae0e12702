"""The time and memory of the attack on top-32 recommendations: `make benchmark-recommendations`.

    python workflow/benchmarks/recommendations.py [NODES ...]

The sizes must rise, since the memory is the peak of the process so far. It includes the graph and
the making of the lists.
"""

import sys
import time
import warnings

import networkx as nx

import erlib
from compendium import provenance
from erlib.extensions.sampling import top_scores

SIZES = (10_000, 100_000)


def report(n: int) -> None:
    """Learn a power-law graph with five edges a node from its recommendations, with scores."""
    graph = nx.to_scipy_sparse_array(nx.powerlaw_cluster_graph(n, m=5, p=0.5, seed=0), dtype=float)
    lists = erlib.sample(
        graph,
        kind="pagerank",
        damping=0.85,
        top_k=32,
        exclude_neighbors=True,
        tolerance=top_scores.TOLERANCE,
    )

    start = time.perf_counter()
    cpu_start = time.process_time()
    fit = erlib.learn(lists, progress=False)
    seconds = time.perf_counter() - start
    cpu_seconds = time.process_time() - cpu_start
    peak_gb = provenance.of_process()["peak_gb"]

    print(
        f"{n:,} nodes: {seconds:.0f} s, {cpu_seconds:.0f} s of processor time and {peak_gb} GB;"
        f" {erlib.score(fit, graph).edges_learned:.1f}% of the edges"
    )


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        for size in [int(argument) for argument in sys.argv[1:]] or SIZES:
            report(size)
