"""Which cells each notebook needs under a configuration, and which code each cell depends on."""

import ast
import functools
import importlib
import itertools
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import yaml

import erlib
from compendium import networks
from compendium.cells import Cell

ROOT = Path(__file__).parent.parent
ON_REQUEST = ("21_whole_facebook", "14_fraction_and_noise_long")  # named targets, outside the full run


class Job(NamedTuple):
    notebook: str
    cells: list[Cell]
    networks: list[str]  # read by the notebook itself
    missing: list[str]


def typed(value: Any) -> Any:
    """Snakemake leaves the numbers inside a --config list as strings."""
    if isinstance(value, list):
        return [yaml.safe_load(item) if isinstance(item, str) else item for item in value]
    return value


def fetch(names: Iterable[str]) -> None:
    """Download what is absent. One failure is enough, here and in the jobs that this process starts."""
    for name in names:
        if name.startswith("fb_"):
            try:
                erlib.datasets.load(name)
            except erlib.datasets.DataUnavailableError as error:
                print(f"Going on without it: {error}", file=sys.stderr)
                os.environ["ERLIB_OFFLINE"] = "1"
                return


@functools.cache
def size(network: str) -> int:
    """The number of nodes, or 0 if the network is not on this machine."""
    try:
        return len(networks.load(network))
    except erlib.datasets.DataUnavailableError:
        return 0


def jobs(config: dict[str, Any]) -> dict[str, Job]:
    def cells(
        suite: str, names: Iterable[str], fractions: Iterable[float], noise: Iterable[float], most: int = 0
    ) -> list[Cell]:
        found = []
        for name, fraction, level in itertools.product(names, fractions, noise):
            draws = None if size(name) < 100 else config["medium_draws" if size(name) < 400 else "large_draws"]
            found += [Cell(suite, name, fraction, level, seed) for seed in config["seeds"][:draws][: most or None]]
        return found

    def sweep(names: list[str], most: int = 0) -> list[Cell]:
        by_fraction = cells("strong", names, config["sweep_fractions"], [0], most)
        return by_fraction + cells("strong", names, [0.25], config["sweep_noise"], most)

    def job(notebook: str, wanted: Iterable[Cell] = (), read: Iterable[str] = ()) -> Job:
        wanted, read = list(dict.fromkeys(wanted)), list(read)
        missing = [name for name in dict.fromkeys([cell.network for cell in wanted] + read) if not size(name)]
        return Job(notebook, [cell for cell in wanted if cell.network not in missing], read, missing)

    names, table = config["networks"], (config["fractions"], config["noise"])
    figure, example = (config["figure_fractions"], config["figure_noise"]), config["example_network"]
    synthetic = [name for name in ("grid", "knn") if name in names] or ["grid"]
    small = [name for name in names if size(name) < 160]
    paper = cells("paper", names, *table) + cells("convex", synthetic, *table, most=3)
    traces = {name: cells("trace", [name], *figure, most=1) for name in ("grid", "knn")}
    convex = cells("convex", ["grid"], *figure, most=1)
    variance = cells("variance", small, config["fractions"][-1:], [level for level in config["noise"] if level], most=3)
    strong = cells("strong", names, *table)
    bundled = ["karate", "les_miserables"]
    planned = [
        job("01_tour"),
        job("02_theorems"),
        job("03_figure1_grid", traces["grid"]),
        job("04_figure2_pagerank", read=[example]),
        job("05_figure3_learned", traces["grid"] + traces["knn"]),
        job("06_figure4_grid_convergence", traces["grid"]),
        job("07_figure5_knn_convergence", traces["knn"]),
        job("08_figure6_convex", convex),
        job("09_table1_networks", read=dict.fromkeys(names + bundled)),
        job("10_table2_times", cells("convex_time", synthetic, figure[0], [0], most=1)),
        job("11_table3_recovery", paper),
        job("12_reproduction_report", paper + variance + convex + traces["grid"] + traces["knn"], read=[example]),
        job("13_stronger_recovery", cells("paper", names, *table) + strong),
        job("14_fraction_and_noise", sweep(["grid"], most=2) + sweep([example], most=2)),
        job(
            "15_other_networks",
            cells("strong", config["other_networks"], config["fractions"][-1:], config["noise"], most=2),
        ),
        job(
            "16_calibration", [cell for cell in strong if size(cell.network) < 100] or cells("strong", ["grid"], *table)
        ),
        job("17_time_and_memory", cells("scaling", config["timed_networks"], [0.25], [0], most=1)),
        job("18_your_own_file"),
        job(
            "19_which_measure", cells("measures", config["measure_networks"], config["measure_fractions"], [0], most=3)
        ),
        job("20_audit", cells("audit", [example], [0.1], [0], most=1)),
        job("21_whole_facebook", cells("whole", ["fb_combined"], [0.1], [0], most=1)),
    ]
    long_sweep = job("14_fraction_and_noise", sweep([name for name in names if size(name) < 400]))
    return {entry.notebook: entry for entry in planned} | {"14_fraction_and_noise_long": long_sweep}


def suite(name: str) -> Any:
    return importlib.import_module(f"compendium.suites.{name}")


def _file(module: str) -> Path | None:
    path = ROOT.joinpath(*module.split("."))
    return next((file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()), None)


@functools.cache
def sources(name: str) -> list[str]:
    """The files whose change must rerun a suite's cells: its solvers and what they import, and no others."""
    waiting = [f"compendium.suites.{name}", "erlib._learn", "erlib._sampling", "erlib._metrics", "erlib.datasets"]
    waiting += [f"erlib._solvers.{solver}" for solver in suite(name).SOLVERS] + list(getattr(suite(name), "ALSO", ()))
    waiting += [f"erlib._measures.{path.stem}" for path in (ROOT / "erlib/_measures").glob("*.py")]
    files = set()
    while waiting:
        module = waiting.pop()
        if (file := _file(module)) is None or file in files or module == "erlib":
            continue
        files.add(file)
        imports = [node for node in ast.walk(ast.parse(file.read_text())) if isinstance(node, ast.ImportFrom)]
        for node in imports if module != "erlib._solvers" else ():  # that one lists every solver
            waiting.append(str(node.module))
            if (module, node.module) != ("erlib._learn", "erlib._solvers"):
                waiting += [f"{node.module}.{alias.name}" for alias in node.names]
    return sorted(file.relative_to(ROOT).as_posix() for file in files)
