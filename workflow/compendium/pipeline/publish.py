"""The workflow's last step: copy the figures out of the results folder.

A run with all its data, under the parameters and the library versions of the committed results,
also renews the committed results and notebooks. No other run replaces a committed file.

    python -m compendium.pipeline.publish CONFIG JOB ...

takes the configuration in JSON.
"""

import contextlib
import fcntl
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat

import erlib
from compendium import provenance, store
from compendium.paths import COMMITTED, ROOT
from compendium.pipeline import gallery, jobs
from compendium.pipeline.plan import Plan
from erlib._utils.atomic import atomic_write


def publish(config: dict[str, Any], names: list[str]) -> None:
    """Copy the figures and tables of the named jobs, and renew the committed files if allowed."""
    plan = Plan(config)
    figures = Path(config["figures"])
    renews_committed = figures.resolve() == (ROOT / "figures").resolve()
    obstacles = _obstacles_to_renewing(plan, names)
    if renews_committed and obstacles:
        renews_committed = False
        figures = plan.results / "figures"
        because = "; and ".join(obstacles)
        print(f"The committed figures, results and notebooks are kept, because {because}.")

    finished = []
    for name in names:
        if plan.jobs[name].possible:
            finished.append(name)
        else:
            print(f"Left out {name}, which needs {', '.join(plan.jobs[name].missing)}.")
    _tell_what_lacked_data(plan, finished)

    figures.mkdir(parents=True, exist_ok=True)
    with _locked(figures):
        # Everything is read before anything is written, so a failure leaves the old files whole.
        files = _outputs(plan, finished, figures)
        if renews_committed:
            files |= _committed_files(plan, finished)
        for path, content in files.items():
            _write_if_changed(path, content)

        notebooks = ROOT / "notebooks" if renews_committed else plan.results / "notebooks"
        _write_if_changed(figures / "README.md", gallery.page(figures, notebooks))
    print(f"The figures and tables are in {figures}.")


def _tell_what_lacked_data(plan: Plan, names: list[str]) -> None:
    """Say which networks each notebook ran without, and what it showed in their place."""
    for name in names:
        job = plan.jobs[name]
        with_results = {run.network for run in store.obtainable(job.runs)}
        not_computed = [network for network in job.missing if network in with_results]
        left_out = [network for network in job.missing if network not in with_results]
        if not_computed:
            print(f"{name} shows committed results, not new ones, for {', '.join(not_computed)}.")
        if left_out:
            print(f"{name} left out {', '.join(left_out)}.")
        if job.missing and not any((plan.results / "outputs" / name).glob("[!.]*")):
            print(f"{name} made no figure, since it needs the graph itself.")


def _obstacles_to_renewing(plan: Plan, names: list[str]) -> list[str]:
    """Why this run may not replace committed files, in words."""
    obstacles = []
    missing = dict.fromkeys(network for name in names for network in plan.jobs[name].missing)
    if missing:
        obstacles.append(f"these networks are not on this machine: {', '.join(missing)}")
    differences = ", ".join(plan.differences())
    if differences:
        obstacles.append(f"these parameters are not those of the committed results: {differences}")
    libraries = ", ".join(provenance.changed_libraries_of_any(store.all_committed()))
    if libraries:
        obstacles.append(f"the libraries are not those of the committed results: {libraries}")
    return obstacles


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Take turns with other targets, which can finish side by side."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _outputs(plan: Plan, names: list[str], figures: Path) -> dict[Path, bytes]:
    """The jobs' figures and tables, by their paths in `figures`, where each job has a folder."""
    files = {}
    for name in names:
        for file in sorted((plan.results / "outputs" / name).glob("[!.]*")):
            files[figures / name / file.name] = file.read_bytes()
    return files


def _committed_files(plan: Plan, names: list[str]) -> dict[Path, bytes]:
    """The executed notebooks, and the files of results of the networks that they use."""
    # A notebook under other parameters, such as the long sweep, has nothing committed.
    notebooks = [name for name in names if name == plan.jobs[name].notebook]
    files = {}
    for name in notebooks:
        executed = plan.results / f"notebooks/{name}.ipynb"
        files[ROOT / f"notebooks/{name}.ipynb"] = _without_injected_parameters(executed)

    # A network's file is written whole, so it must also hold the runs of the notebooks that are
    # not being published. Those come from the results folder only if these notebooks share them.
    fresh = store.local(plan.results, {run for name in notebooks for run in plan.jobs[name].runs})
    wanted = [run for name in jobs.notebooks() for run in plan.jobs[name].runs]
    drawn = {run for run in wanted if run.keep_graph}
    for network in {run.network for run in fresh}:
        runs = {run for run in wanted if run.network == network}
        available = fresh
        if not runs.issubset(fresh):  # other notebooks still need their committed runs
            available = store.committed(network) | fresh
        results = [available[run] for run in runs if run in available]
        files[COMMITTED / f"{network}.jsonl"] = store.compact(results, drawn)
    return files


def _without_injected_parameters(path: Path) -> bytes:
    """The notebook without papermill's cell, which repeats the notebook's own parameters."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells = [
        cell
        for cell in notebook.cells
        if "injected-parameters" not in cell.metadata.get("tags", [])
    ]
    # Number the remaining cells from 1, as if that cell had never run.
    code_cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code_cells, start=1):
        for part in (cell, *cell.outputs):
            if "execution_count" in part:
                part.execution_count = count
    return f"{nbformat.writes(notebook)}\n".encode()


def _write_if_changed(path: Path, content: bytes) -> None:
    if path.exists() and path.read_bytes() == content:
        return
    verb = "Replaced" if path.exists() else "Wrote"
    print(f"{verb} {os.path.relpath(path)}")
    path.parent.mkdir(exist_ok=True)
    with atomic_write(path) as temporary:
        temporary.write_bytes(content)


if __name__ == "__main__":
    try:
        publish(json.loads(sys.argv[1]), sys.argv[2:])
    except erlib.InputError as error:
        sys.exit(f"error: {error}")
