"""Whether recovery or time jumps at a size where `auto` changes course: `make benchmark-gates`.

Each sweep takes one family of problems through one such *gate*, with sizes on both sides of it.
The sizes are those at which the gates lie under the present settings, and a line names the method
that ran. Times are processor times on one thread.
"""

import sys
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits

import erlib
from compendium import boxes, networks, provenance


class Sweep(NamedTuple):
    """A family of problems, and the sizes at which to solve it."""

    title: str
    graph: Callable[[int, int], nx.Graph]  # from the size and the seed
    sizes: tuple[int, ...]
    fraction: float
    noise: float = 0
    digits: int | None = None
    unweighted: bool = False
    draws: int = 3


def box(pins: int, seed: int) -> nx.Graph:
    return boxes.box(pins, decades=3, seed=seed)


def small_world(n: int, seed: int, neighbours: int = 4) -> nx.Graph:
    return nx.connected_watts_strogatz_graph(n, neighbours, 0.1, seed=seed)


def weighted_small_world(n: int, seed: int) -> nx.Graph:
    graph = small_world(n, seed)
    networks.add_random_weights(graph, seed)
    return graph


def with_edges(count: int, seed: int) -> nx.Graph:
    """Return a random graph of 100 nodes and this many edges, with random weights."""
    graph = nx.gnm_random_graph(100, count, seed=seed)
    networks.add_random_weights(graph, seed)
    return graph


def clustered(n: int, seed: int) -> nx.Graph:
    return networks.load(f"clustered-{n}")


SWEEPS = {
    "first": Sweep(
        "newton goes first up to about 1,600 values (pins)", box, (40, 41, 68, 69), 0.7, digits=5
    ),
    "gd": Sweep(
        "gd replaces whitened up to 20 nodes", weighted_small_world, (20, 21), 1, noise=0.05
    ),
    "opinion": Sweep(
        "gd also runs up to 150 nodes", weighted_small_world, (150, 151), 1, noise=0.05, draws=1
    ),
    "posterior": Sweep(
        "posterior runs up to 1,000 values (nodes)",
        small_world,
        (100, 101),
        0.2,
        noise=0.03,
        unweighted=True,
        draws=2,
    ),
    "dense": Sweep(
        "newton finishes up to about 1,000 edges here (edges)",
        with_edges,
        (1000, 1400),
        0.8,
        draws=1,
    ),
    "parts": Sweep(
        "graphs are cut from 800 nodes", clustered, (799, 800), 0.1, unweighted=True, draws=1
    ),
}


def run(sweep: Sweep) -> None:
    print(f"{sweep.title}; {sweep.fraction:.0%} of the pairs, noise {sweep.noise}:")
    for size in sweep.sizes:
        shares = []
        methods = set()
        start = time.process_time()
        for seed in range(sweep.draws):
            graph = sweep.graph(size, seed)
            measurements = erlib.sample(
                graph, sweep.fraction, sweep.noise, seed, digits=sweep.digits
            )
            fit = erlib.learn(measurements, unweighted=sweep.unweighted, progress=False)
            shares.append(erlib.score(fit, graph).edges_learned)
            methods.add(f"{fit.method} in parts" if fit._parts else fit.method)
        seconds = (time.process_time() - start) / sweep.draws
        print(
            f"  {size:5}: {np.mean(shares):5.1f}% of the edges in {seconds:5.1f} s,"
            f" by {', '.join(sorted(methods))} ({sweep.draws} draw(s))"
        )


def main(*names: str) -> None:
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        print("{cpu}, {threads} thread(s), {versions}".format(**provenance.of_process()))
        erlib.learn(erlib.sample(nx.path_graph(5)))  # so that no import is timed
        for name in names or SWEEPS:
            run(SWEEPS[name])


if __name__ == "__main__":
    main(*sys.argv[1:])
