"""Compare the speed and the recovery of `learn` with those of the last release, side by side.

    python workflow/benchmarks/release.py [SEED ...]

The released code is taken from the git history. Each run has a process of its own, on one thread,
and the two versions take turns, so that a busy machine slows both alike. Times are CPU times of
`learn` alone. Both versions draw the same measurements, which the benchmark checks.
"""

import hashlib
import io
import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np

import erlib

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "619b15e"
NETWORK = "fb_medium_a"
FRACTIONS = (0.1, 0.25)
SEEDS = (0, 1, 2)

# With this as its first argument, the script makes one run and prints the result.
_ONE_RUN = "--one-run"
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class Case(NamedTuple):
    """What is learned."""

    adjacency_file: str
    fraction: float
    unweighted: bool
    seed: int


class Result(NamedTuple):
    """The outcome of one run."""

    seconds: float
    edges_learned: float
    digest: str  # of the measured pairs
    package: str  # the file from which erlib was imported


def run_here(case: Case) -> Result:
    """Learn the case with the erlib that this process has imported."""
    graph = nx.from_numpy_array(np.load(case.adjacency_file))
    measurements = erlib.sample(graph, case.fraction, seed=case.seed)
    learn = erlib.learn  # this loads the code, which is not to be timed

    start = time.process_time()
    fit = learn(measurements, unweighted=case.unweighted, seed=case.seed, progress=False)
    seconds = time.process_time() - start

    digest = hashlib.sha256(measurements.pairs.astype(np.int64).tobytes()).hexdigest()
    return Result(seconds, erlib.score(fit, graph).edges_learned, digest, erlib.__file__)


def run_with(code: Path, case: Case) -> Result:
    """Learn the case in a new process, with the erlib in the folder `code`."""
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": str(code)}
    command = [sys.executable, __file__, _ONE_RUN, json.dumps(case)]
    result = Result(*json.loads(subprocess.check_output(command, env=environment)))
    if not Path(result.package).is_relative_to(code):
        sys.exit(f"error: erlib was imported from {result.package}, and not from {code}")
    return result


def unpack_release(folder: Path) -> None:
    """Put the released package into the folder."""
    command = ["git", "archive", "--format=zip", RELEASE, "erlib"]
    try:
        archive = subprocess.check_output(command, cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        sys.exit(f"error: this benchmark needs git, and a clone that has the commit {RELEASE}")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)


def compare(release: Path, cases: list[Case]) -> tuple[list[Result], list[Result]]:
    """The results of the release and of the present code, which take turns on the cases."""
    released = []
    present = []
    for case in cases:
        released.append(run_with(release, case))
        present.append(run_with(ROOT, case))
        if released[-1].digest != present[-1].digest:
            sys.exit("error: the two versions drew different measurements")
    return released, present


def print_row(label: str, released: list[Result], present: list[Result]) -> None:
    """Print the mean times, their ratio and the mean recoveries."""
    old_time = statistics.mean(result.seconds for result in released)
    new_time = statistics.mean(result.seconds for result in present)
    old_edges = statistics.mean(result.edges_learned for result in released)
    new_edges = statistics.mean(result.edges_learned for result in present)
    times = f"{old_time:9.2f}{new_time:9.2f}{old_time / new_time:10.2f}"
    print(f"{label:28}{times}{old_edges:11.1f}{new_edges:9.1f}")


def main(seeds: list[int]) -> None:
    """Print a row for each share of the pairs and each assumption, and one for all of them."""
    from compendium import networks  # not at the top, as it needs the present erlib

    print(f"{NETWORK}, exact resistances, means over the seeds {', '.join(map(str, seeds))}\n")
    print(f"{'':28}{'CPU seconds':>18}{'':10}{'% of edges':>20}")
    print(f"{'':28}{RELEASE:>9}{'now':>9}{'speed-up':>10}{RELEASE:>11}{'now':>9}")

    all_released = []
    all_present = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        unpack_release(folder)
        adjacency_file = str(folder / "adjacency.npy")
        np.save(adjacency_file, nx.to_numpy_array(networks.load(NETWORK)))

        for fraction, unweighted in itertools.product(FRACTIONS, (False, True)):
            cases = [Case(adjacency_file, fraction, unweighted, seed) for seed in seeds]
            released, present = compare(folder, cases)
            assumption = "unit weights" if unweighted else "any weights"
            print_row(f"{fraction:.0%} of pairs, {assumption}", released, present)
            all_released += released
            all_present += present
    print_row("all", all_released, all_present)


if __name__ == "__main__":
    if sys.argv[1:2] == [_ONE_RUN]:
        print(json.dumps(run_here(Case(*json.loads(sys.argv[2])))))
    else:
        main([int(seed) for seed in sys.argv[1:]] or list(SEEDS))
