"""The time and memory that it takes to make top-32 PageRank lists, and to attack them.

Run `python workflow/benchmarks/lists.py [NODES ...]`. Each task runs in a fresh process, which this
script starts as `lists.py --one TASK FOLDER`, so that the peak memory is that task's alone. On the
last graph below a million nodes, erlib's lists are compared with those of igraph and NetworKit,
where these are installed. erlib's compiled kernel joins in if numba is.
"""

import importlib.util
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import erlib
from erlib._utils.linalg import Array
from erlib.extensions.sampling import push, top_scores, walk

SIZES = (10_000, 100_000, 1_000_000)
HUGE = 1_000_000  # From this size a task takes minutes, and is run only once.
TOP_K = 32
DAMPING = 0.85
ALPHA = (1 - DAMPING) / (1 + DAMPING)  # the restart probability of the equivalent lazy walk
REPEATS = 3  # the median leaves out the run in which numba compiles

MAKING = "making the lists"
ATTACK = "the attack"

CHECKED_SOURCES = 20  # whose lists are compared with exact scores
EXACT_TOLERANCE = 1e-9  # of those scores
TIE = 1e-6  # a score this close to the last one of a true list, relatively, is as good as it


class ListMaker(NamedTuple):
    """One library's way to make lists."""

    name: str
    timed_sources: int  # a slow one is timed on fewer
    make: Callable[[Array], list[Array]]  # from sources to the nodes in their lists


def report(sizes: Sequence[int]) -> None:
    """Time both tasks at each size, and compare the libraries at one."""
    compared_size = max((n for n in sizes if n < HUGE), default=None)
    first_costs: dict[str, tuple[float, float]] = {}
    for n in sizes:
        adjacency = nx.to_scipy_sparse_array(
            nx.powerlaw_cluster_graph(n, m=5, p=0.5, seed=0), dtype=float
        )
        print(f"{n:,} nodes, {adjacency.nnz // 2:,} edges")
        with tempfile.TemporaryDirectory() as folder:
            sparse.save_npz(Path(folder, "graph.npz"), adjacency)
            for task in (MAKING, ATTACK):
                report_task(task, folder, 1 if n >= HUGE else REPEATS, first_costs)
        if n == compared_size:
            compare_libraries(adjacency)


def report_task(
    task: str, folder: str, repeats: int, first_costs: dict[str, tuple[float, float]]
) -> None:
    """Print a task's median cost. `first_costs` keeps each task's cost at the first size."""
    command = [sys.executable, __file__, "--one", task, folder]
    outputs = [subprocess.check_output(command, text=True) for _ in range(repeats)]
    runs = np.array([output.split() for output in outputs], dtype=float)
    times = runs[:, 0]
    seconds, peak_gb, edges_learned = np.median(runs, axis=0)
    first_seconds, first_gb = first_costs.setdefault(task, (seconds, peak_gb))

    line = (
        f"  {task}: {seconds:.1f} s ({times.min():.1f} to {times.max():.1f}) and {peak_gb:.2f} GB,"
        f" {seconds / first_seconds:.1f} x and {peak_gb / first_gb:.1f} x the first"
    )
    if np.isfinite(edges_learned):
        line += f"; {edges_learned:.1f}% of the edges"
    print(line, flush=True)


def run_task(task: str, folder: Path) -> None:
    """Do one task on the graph in the folder, and print the numbers that `report_task` reads."""
    adjacency = sparse.load_npz(folder / "graph.npz")

    start = time.perf_counter()
    fit = None
    if task == MAKING:
        save_lists(adjacency, folder / "lists.npz")
    else:
        fit = attack_lists(adjacency.shape[0], folder / "lists.npz")
    seconds = time.perf_counter() - start
    peak_gb = peak_bytes() / 1e9

    edges_learned = np.nan if fit is None else erlib.score(fit, adjacency).edges_learned
    print(seconds, peak_gb, edges_learned)


def save_lists(adjacency: sparse.csr_array, path: Path) -> None:
    measurements = erlib.sample(
        adjacency, kind="pagerank", damping=DAMPING, top_k=TOP_K, tolerance=top_scores.TOLERANCE
    )
    np.savez(path, pairs=measurements.pairs, values=measurements.values)


def attack_lists(n: int, path: Path) -> erlib.Fit:
    stored = np.load(path)
    measurements = erlib.Measurements(
        range(n), stored["pairs"], stored["values"], "pagerank", damping=DAMPING, top_k=TOP_K
    )
    return erlib.learn(measurements, progress=False)


def peak_bytes() -> int:
    """Return this process's peak memory, which macOS counts in bytes and Linux in kilobytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def compare_libraries(adjacency: sparse.csr_array) -> None:
    """Print each library's time for one source, and how much of the true lists it gets."""
    sources = np.random.default_rng(0).permutation(adjacency.shape[0])
    checked = sources[:CHECKED_SOURCES]
    true_scores = np.array(list(walk.exact_rows(adjacency, checked, ALPHA, EXACT_TOLERANCE)))
    true_scores[np.arange(CHECKED_SOURCES), checked] = 0  # a list leaves out its own source

    first_seconds = None
    for maker in list_makers(adjacency):
        with threadpool_limits(1):
            maker.make(sources[:2])  # a warm-up, in which numba compiles
            start = time.process_time()
            lists = maker.make(sources[: maker.timed_sources])
            seconds = (time.process_time() - start) / maker.timed_sources
        if first_seconds is None:
            first_seconds = seconds
        print(
            f"  {maker.name}: {1000 * seconds:.2f} ms a source on one core,"
            f" {seconds / first_seconds:.2f} x;"
            f" {share_right(true_scores, lists):.1%} of the top {TOP_K}"
        )


def share_right(true_scores: Array, lists: list[Array]) -> float:
    """Return the share of the true top k that the lists hold, over the checked sources."""
    counts = []
    for scores, listed in zip(true_scores, lists, strict=False):
        threshold = np.sort(scores)[-TOP_K] * (1 - TIE)
        counts.append((scores[listed] >= threshold).sum())
    return np.minimum(counts, TOP_K).mean() / TOP_K


def list_makers(adjacency: sparse.csr_array) -> Iterator[ListMaker]:
    """Yield the ways to make lists that are installed."""
    yield erlib_maker("erlib, NumPy", adjacency, push.push_with_numpy)
    if importlib.util.find_spec("numba"):
        from erlib.extensions.sampling.push_compiled import push_compiled

        yield erlib_maker("erlib, compiled", adjacency, push_compiled)
    if importlib.util.find_spec("igraph"):
        yield igraph_maker(adjacency)
    if importlib.util.find_spec("networkit"):
        yield networkit_maker(adjacency)


def erlib_maker(name: str, adjacency: sparse.csr_array, kernel: Callable[..., Array]) -> ListMaker:
    def make(sources: Array) -> list[Array]:
        rng = np.random.default_rng(0)
        result = push.highest(adjacency, sources, DAMPING, TOP_K, top_scores.TOLERANCE, rng, kernel)
        return list(result[0])

    return ListMaker(name, timed_sources=4000, make=make)


def igraph_maker(adjacency: sparse.csr_array) -> ListMaker:
    import igraph

    graph = igraph.Graph(edge_list(adjacency))

    def make(sources: Array) -> list[Array]:
        lists = []
        for source in sources:
            scores = graph.personalized_pagerank(damping=DAMPING, reset_vertices=int(source))
            lists.append(np.argsort(scores)[::-1][: TOP_K + 1])  # one more, for the source
        return lists

    return ListMaker("igraph, exact", timed_sources=20, make=make)


def networkit_maker(adjacency: sparse.csr_array) -> ListMaker:
    import networkit

    graph = networkit.Graph(adjacency.shape[0])
    for u, v in edge_list(adjacency):
        graph.addEdge(u, v)
    tolerance = top_scores.TOLERANCE / adjacency.sum(axis=1).mean()  # the same stated error

    def make(sources: Array) -> list[Array]:
        lists = []
        for source in sources:
            solver = networkit.scd.ApproximatePageRank(graph, ALPHA, tolerance)
            nodes, scores = np.array(solver.run(int(source))).T
            highest = np.argsort(-scores)[: TOP_K + 1]  # one more, for the source
            lists.append(nodes[highest].astype(int))
        return lists

    return ListMaker("NetworKit", timed_sources=200, make=make)


def edge_list(adjacency: sparse.csr_array) -> list[list[int]]:
    return np.transpose(sparse.triu(adjacency).nonzero()).tolist()


if __name__ == "__main__":
    arguments = sys.argv[1:]
    if not arguments:
        report(SIZES)
    elif arguments[0] == "--one":
        run_task(arguments[1], Path(arguments[2]))
    else:
        report([int(argument) for argument in arguments])
