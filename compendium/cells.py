"""A cell is one draw of one experiment. Its result is one JSON file.

`python -m compendium.cells SUITE NETWORK FRACTION NOISE SEED OUTPUT` computes one.
"""

import importlib
import importlib.metadata
import json
import platform
import re
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
from threadpoolctl import threadpool_info

import erlib
from compendium import networks
from erlib._atomic import replacing

FORMAT = 1

Run = dict[str, Any]


class Cell(NamedTuple):
    suite: str  # a module of compendium.suites
    network: str
    fraction: float
    noise: float
    seed: int

    @property
    def file(self) -> str:
        return f"{self.suite}/{self.network}/f{self.fraction:g}_noise{self.noise:g}_seed{self.seed}.json"

    def sample(self, graph: nx.Graph, **options: Any) -> erlib.Measurements:
        return erlib.sample(graph, self.fraction, self.noise, self.seed, **options)


def attempt(seen: erlib.Measurements, graph: nx.Graph, method: str, **options: Any) -> tuple[Run, erlib.Fit]:
    """Learn from `seen` alone, then score against the graph."""
    wall, cpu = time.perf_counter(), time.process_time()
    fit = erlib.learn(seen, method, progress=False, **options)
    run = {
        "seconds": time.perf_counter() - wall,
        "cpu_seconds": time.process_time() - cpu,
        "method": fit.method,
        "options": {name: value for name, value in options.items() if name != "callback"},
        "measurements": len(seen),
        "converged": fit.converged,
        "steps": len(fit.history),
        "gap": fit.gap,
        "noise_sd": fit.noise_sd,
    }
    return run | vars(erlib.score(fit, graph)), fit


def compute(cell: Cell) -> dict[str, Any]:
    """The cell's runs by variant, with its parameters and provenance."""
    with warnings.catch_warnings():  # each run records whether it converged
        warnings.simplefilter("ignore", erlib.ConvergenceWarning)
        warnings.simplefilter("ignore", erlib.InputNotice)
        runs = importlib.import_module(f"compendium.suites.{cell.suite}").run(cell, networks.load(cell.network))
    return {"format": FORMAT, "cell": cell._asdict(), "provenance": provenance(), "runs": runs}


def provenance() -> dict[str, Any]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    try:
        command = ["git", "describe", "--always", "--dirty"]
        commit = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parent).stdout.strip()
    except OSError:
        commit = ""
    return {
        "commit": commit or None,
        "python": platform.python_version(),
        "versions": {name: importlib.metadata.version(name) for name in ("erlib", "numpy", "scipy", "networkx")},
        "cpu": model[1] if model else platform.processor(),
        "threads": max((pool["num_threads"] for pool in threadpool_info()), default=1),
        "peak_gb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
    }


def read(path: str | Path) -> dict[str, Any]:
    result = json.loads(Path(path).read_text())
    if result.get("format") != FORMAT:
        raise erlib.InputError(f"{path} has the result format {result.get('format')}; this release reads {FORMAT}")
    return result


if __name__ == "__main__":
    suite, network, fraction, noise, seed, output = sys.argv[1:]
    text = json.dumps(compute(Cell(suite, network, float(fraction), float(noise), int(seed))))
    with replacing(output) as temporary:
        temporary.write_text(text)
