"""How exactly and how fast sparse networks are recovered: `make benchmark-sparse`.

    python workflow/benchmarks/sparse.py [PART ...]

The parts are boxes, networks and scipy. Every fit is a plain call of `erlib.learn`, which is
told neither the noise nor anything about the graph. Times are processor times on one thread.
"""

import collections
import dataclasses
import sys
import time
import warnings

import networkx as nx
import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

import erlib
from compendium import boxes, networks, provenance
from erlib._utils.graphs import Pairs
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.starts import nearest_neighbour_graph
from erlib.measurements import measured_pairs

SEEDS = range(1, 6)  # The block model's draw 0 was looked at while the restarts were designed.
DECADES = 3
DIGITS = 5
BOXES = ((60, 0.5, 0), (60, 0.5, 0.002), (120, 0.4, 0), (250, 0.25, 0))  # pins, fraction, noise
GRID_SIDE = 14
NETWORKS = (
    ("block_model-100-weighted", 0.25),
    ("small_world-100-weighted", 0.25),
    ("weighted grid", 0.1),
    ("preferential-100", 0.25),
)
SCIPY_BOXES = ((15, 0.7), (25, 0.6))  # pins and fraction; SciPy needs a column for every pair
SCIPY_EVALUATIONS = 200
SCIPY_FIRST_LEVERAGE = 1e-3  # of the other pairs, since SciPy must start off its bounds


def black_boxes() -> None:
    print(f"Resistors found within 5%, in boxes of {DECADES} decades read to {DIGITS} digits:")
    for pins, fraction, noise in BOXES:
        shares = []
        times = []
        for seed in SEEDS:
            box = boxes.box(pins, DECADES, seed)
            readings = erlib.sample(
                box, fraction, noise, seed, noise_model="relative", digits=DIGITS
            )
            fit, seconds = timed_fit(readings)
            shares.append(100 * np.mean(boxes.found(fit, box)))
            times.append(seconds)
        print(
            f"  {pins} pins, {fraction:.0%} of the pairs, noise {noise}: {summary(shares, times)}"
        )


def exact_networks() -> None:
    print("Edges learned from exact resistances:")
    for name, fraction in NETWORKS:
        shares = []
        times = []
        weight_errors = []
        for seed in SEEDS:
            is_grid = name == "weighted grid"
            graph = boxes.weighted_grid(GRID_SIDE, seed) if is_grid else networks.load(name)
            fit, seconds = timed_fit(erlib.sample(graph, fraction, seed=seed))
            shares.append(erlib.score(fit, graph).edges_learned)
            times.append(seconds)
            if fit.verified:
                truth = nx.to_numpy_array(graph)
                weight_errors.append(np.abs(fit.weights[truth > 0] / truth[truth > 0] - 1).max())
        print(f"  {name}, {fraction:.0%} of the pairs: {summary(shares, times)}")
        if weight_errors:
            print(f"    {len(weight_errors)} verified, with weights to {max(weight_errors):.0e}")


def beside_scipy() -> None:
    print("newton beside scipy.optimize.least_squares, with the same start, residuals and slopes:")
    for pins, fraction in SCIPY_BOXES:
        shares = collections.defaultdict(list)
        times = collections.defaultdict(list)
        for seed in SEEDS:
            box = boxes.box(pins, DECADES, seed)
            readings = erlib.sample(box, fraction, seed=seed, digits=DIGITS)
            fit, seconds = timed_fit(readings, "newton")
            shares["newton"].append(100 * np.mean(boxes.found(fit, box)))
            times["newton"].append(seconds)

            start = time.process_time()
            by_scipy = dataclasses.replace(fit, weights=solve_by_scipy(readings))
            times["SciPy"].append(time.process_time() - start)
            shares["SciPy"].append(100 * np.mean(boxes.found(by_scipy, box)))
        ratio = sum(times["SciPy"]) / sum(times["newton"])
        print(f"  {pins} pins, {fraction:.0%} of the pairs: SciPy takes {ratio:.1f} x as long")
        for name in shares:
            print(f"    {name}: {summary(shares[name], times[name])}")


def solve_by_scipy(readings: erlib.Measurements) -> np.ndarray:
    """Fit the readings' logarithms by the trust-region method, over a weight for every pair."""
    edges = Pairs.of(len(readings.nodes))
    pairs = measured_pairs(readings)
    every_edge = np.arange(len(edges))

    def residuals(weights: np.ndarray) -> np.ndarray:
        return np.log(pairs.take(Linearised(edges, weights).resistances) / readings.values)

    def jacobian(weights: np.ndarray) -> np.ndarray:
        graph = Linearised(edges, weights)
        return -graph.slopes(pairs, every_edge).T * graph.edge_resistances

    start = Linearised(edges, nearest_neighbour_graph(readings, edges))
    result = optimize.least_squares(
        residuals,
        np.maximum(start.weights, SCIPY_FIRST_LEVERAGE / start.edge_resistances),
        jacobian,
        bounds=(0, np.inf),
        x_scale="jac",
        max_nfev=SCIPY_EVALUATIONS,
    )
    return edges.adjacency(result.x)


def timed_fit(measurements: erlib.Measurements, method: str = "auto") -> tuple[erlib.Fit, float]:
    start = time.process_time()
    fit = erlib.learn(measurements, method, progress=False)
    return fit, time.process_time() - start


def summary(shares: list[float], times: list[float]) -> str:
    return (
        f"{np.mean(shares):.1f}% ({min(shares):.1f} to {max(shares):.1f}),"
        f" in {np.mean(times):.1f} s (at most {max(times):.1f})"
    )


PARTS = {
    "boxes": black_boxes,
    "networks": exact_networks,
    "scipy": beside_scipy,
}


def main(*parts: str) -> None:
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        print("{cpu}, {threads} thread(s), {versions}".format(**provenance.of_process()))
        print(f"Each figure is the mean of {len(SEEDS)} draws, unless a line says otherwise.")
        for part in parts or PARTS:
            PARTS[part]()


if __name__ == "__main__":
    main(*sys.argv[1:])
