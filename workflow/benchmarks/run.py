"""The speed and memory of erlib's inner loops: `make benchmark`.

Times depend on the machine and its load. So each is also given as a ratio to a reference that is
timed in the same run, such as the bare LAPACK calls that a step cannot do without.
"""

import io
import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
from scipy.linalg import blas, lapack
from threadpoolctl import threadpool_limits

import erlib
from compendium import provenance
from erlib._utils.graphs import Pairs
from erlib._utils.linalg import blas_threads_for, laplacian_inverse
from erlib.extensions.recovery.degree import degree_start
from erlib.problems import LeastSquares
from erlib.similarities import make_measure

GRADIENT_NODES = 744  # the paper's largest network
FORMULA_NODES = 224  # the largest on which the paper computes the whole gradient
SEARCHES = (  # nodes, method and steps
    (40, "gd", 1000),
    (64, "gd", 1000),
    (148, "gd", 200),
    (324, "cd", 50),
    (744, "cd", 20),
)
TRIALS_PER_STEP = 10  # of the authors' line search
FILE_NODES = 1415  # about a million pairs


def main() -> None:
    print("{cpu}, {threads} thread(s), {versions}".format(**provenance.of_process()))
    gradient_against_lapack(GRADIENT_NODES)
    for n, method, steps in SEARCHES:
        search_against_lapack(n, method, steps)
    gradient_against_the_paper(FORMULA_NODES)
    reading(FILE_NODES)


def gradient_against_lapack(n: int) -> None:
    """Time the objective and its gradient against one inverse and two matrix products."""
    _, objective, weights = problem(n)
    adjacency = objective.edges.adjacency(weights)
    matrix = np.asfortranarray(laplacian_inverse(adjacency))
    in_double = adjacency.astype(np.float64)
    in_single = adjacency.astype(np.float32)

    def bare_calls() -> None:
        factor, _ = lapack.dpotrf(matrix, clean=0)
        inverse, _ = lapack.dpotri(factor, overwrite_c=1)
        blas.dgemm(1.0, blas.dgemm(1.0, inverse, matrix), inverse)

    with blas_threads_for(n):
        ours, bare, double, single = least_times(
            lambda: gradient(objective, weights),
            bare_calls,
            lambda: resistance_kernel(in_double),
            lambda: resistance_kernel(in_single),
        )
    print(
        f"n = {n}: objective and gradient {1000 * ours:.0f} ms,"
        f" {ours / bare:.2f} x potrf + potri + 2 gemm"
    )
    print(f"n = {n}: single precision is {double / single:.1f} x as fast as double")

    tracemalloc.start()
    gradient(objective, weights)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    print(f"n = {n}: its peak memory is {peak / matrix.nbytes:.1f} matrices of n x n")


def search_against_lapack(n: int, method: str, steps: int) -> None:
    """Time a step of the authors' method against ten inverses and two triangular products."""
    measurements, objective, weights = problem(n)
    matrix = np.asfortranarray(laplacian_inverse(objective.edges.adjacency(weights)))
    scratch = matrix.copy("F")

    def bare_calls() -> None:
        for _ in range(steps):
            for _ in range(TRIALS_PER_STEP):
                scratch[:] = matrix
                factor, _ = lapack.dpotrf(scratch, lower=1, clean=0, overwrite_a=1)
                lapack.dpotri(factor, lower=1, overwrite_c=1)
            blas.dsyr2k(1.0, blas.dtrmm(1.0, scratch, matrix, side=1, lower=1), matrix, lower=1)

    def search() -> None:
        # The checks of a fit can take longer than these few steps, and are no part of them.
        options: dict[str, Any] = {"max_iter": steps, "check": False, "progress": False}
        erlib.learn(measurements, method, start="uniform", step="search", **options)

    with (
        threadpool_limits(1),
        warnings.catch_warnings(action="ignore", category=erlib.ConvergenceWarning),
    ):
        ours, bare = least_times(search, bare_calls, rounds=3)
    print(
        f"n = {n}: a {method} search step {1000 * ours / steps:.3g} ms,"
        f" {ours / bare:.2f} x its bare LAPACK calls"
    )


def gradient_against_the_paper(n: int) -> None:
    """Check that erlib's gradient is the paper's, and time the two."""
    measurements, objective, weights = problem(n)
    expected = paper_gradient(measurements, objective.edges, weights)
    tolerance = 1e-9 * np.abs(expected).max()
    np.testing.assert_allclose(gradient(objective, weights), expected, atol=tolerance)

    (theirs,) = least_times(
        lambda: paper_gradient(measurements, objective.edges, weights), rounds=3
    )
    with blas_threads_for(n):
        (ours,) = least_times(lambda: gradient(objective, weights), rounds=50)
    print(
        f"n = {n}: objective and gradient {1000 * ours:.1f} ms,"
        f" {theirs / ours:.0f} x as fast as the paper's formula"
    )


def reading(n: int) -> None:
    """Time the reading of a CSV file of all pairs against splitting its text into cells."""
    data = csv_of_all_pairs(n)
    ours, bare = least_times(
        lambda: erlib.read_measurements(io.BytesIO(data)),
        lambda: [line.split(",") for line in data.decode().splitlines()],
        rounds=2,
    )
    print(
        f"{n * (n - 1) // 2:,} pairs are read in {ours:.1f} s,"
        f" {ours / bare:.1f} x the time to split the text into cells"
    )


def least_times(*functions: Callable[[], object], rounds: int = 15) -> list[float]:
    """Return the least time of each function. They take turns, so that all meet the same load."""
    times = np.zeros((rounds, len(functions)))
    for turn in range(rounds):
        for i, function in enumerate(functions):
            start = time.perf_counter()
            function()
            times[turn, i] = time.perf_counter() - start
    return times.min(axis=0).tolist()


def problem(n: int) -> tuple[erlib.Measurements, LeastSquares, np.ndarray]:
    """Return measurements on n nodes, their objective, and weights at which to evaluate it.

    The kernels are dense, so a synthetic graph costs what a real one of its size does.
    """
    measurements = erlib.sample(nx.barabasi_albert_graph(n, m=10, seed=0), fraction=0.25)
    edges = Pairs.of(n)
    return measurements, LeastSquares(measurements, edges), degree_start(measurements, edges)


def gradient(objective: LeastSquares, weights: np.ndarray) -> np.ndarray:
    """Evaluate the objective, and then its gradient."""
    _, compute_gradient = objective(weights)
    return compute_gradient()


def resistance_kernel(adjacency: np.ndarray) -> None:
    """Compute all resistances and one gradient through them, in the precision of the matrix."""
    _, pull_back = make_measure("resistance").evaluate(adjacency)
    pull_back(np.triu(adjacency))


def paper_gradient(
    measurements: erlib.Measurements, edges: Pairs, weights: np.ndarray
) -> np.ndarray:
    """Return the gradient by the paper's Proposition 1, 2 (R o R) Delta, scaled as erlib's is.

    Delta holds the errors. The block of R that is needed has a row for each possible edge, and a
    column for each measured pair.
    """
    u, v = measurements.pairs.T
    columns = np.arange(len(u))
    inverse = laplacian_inverse(edges.adjacency(weights))
    potentials = np.ascontiguousarray(inverse[:, u] - inverse[:, v])
    resistances = potentials[u, columns] - potentials[v, columns]
    delta = measurements.values - resistances

    block = potentials[edges.rows]
    block -= potentials[edges.columns]
    block *= block
    return 2 * block @ delta / (measurements.values @ measurements.values)


def csv_of_all_pairs(n: int) -> bytes:
    """Return a file with a random value for each pair of n nodes."""
    sources, targets = np.triu_indices(n, 1)
    values = np.random.default_rng(0).random(len(sources))
    lines = ["source,target,value"]
    for u, v, value in zip(sources.tolist(), targets.tolist(), values.tolist(), strict=True):
        lines.append(f"n{u},n{v},{value}")
    return "\n".join(lines).encode()


if __name__ == "__main__":
    main()
