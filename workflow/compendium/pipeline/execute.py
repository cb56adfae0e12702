"""Run a notebook's source through papermill.

    python -m compendium.pipeline.execute SOURCE.py OUTPUT.ipynb [NAME=VALUE ...]

takes values in JSON or YAML. With no parameters, the output can be committed as the .ipynb file
that goes with the source.
"""

import argparse
import hashlib
import itertools
import json
import os
import tempfile
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
import yaml
from traitlets.config import Config

from erlib._utils.atomic import atomic_write

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_WIDGET = "application/vnd.jupyter.widget-view+json"


def execute(source: Path, output: Path, parameters: dict[str, str]) -> None:
    """Execute `source` with the parameters, which are given as text, and write it to `output`."""
    notebook = jupytext.read(source)
    notebook.metadata.kernelspec = dict(_KERNEL)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"  # a random id would change the committed file at each run

    # papermill only warns of an unknown parameter, and then runs with the defaults.
    defaults = _default_parameters(notebook)
    unknown = set(parameters) - set(defaults)
    if unknown:
        raise SystemExit(f"{source} has no parameter {', '.join(sorted(unknown))}")
    values = {name: _parse(text, defaults[name]) for name, text in parameters.items()}

    executed = _run_papermill(notebook, values)
    _remove_times_and_versions(executed)
    for cell in executed.cells:
        if cell.cell_type == "code":
            cell.outputs = _without_progress_bars(cell.outputs)
            _remove_widgets(cell.outputs)
    with atomic_write(output) as temporary:
        nbformat.write(executed, temporary)


def _default_parameters(notebook: nbformat.NotebookNode) -> dict[str, Any]:
    defaults: dict[str, Any] = {}
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            exec(cell.source, {}, defaults)
    return defaults


def _parse(text: str, default: Any) -> Any:
    """A parameter's value. One whose default is a string stays one, even if it looks like 12."""
    wants_string = isinstance(default, str)
    try:
        value = json.loads(text)
    except ValueError:
        return text if wants_string else yaml.safe_load(text)
    if wants_string and not isinstance(value, str):
        return text
    return value


def _run_papermill(
    notebook: nbformat.NotebookNode, values: dict[str, Any]
) -> nbformat.NotebookNode:
    with tempfile.TemporaryDirectory(dir=_folder_for_sockets()) as folder:
        blank = Path(folder, "blank.ipynb")
        nbformat.write(notebook, blank)
        # The kernel listens on files, since notebooks that start together would race for ports.
        config = Config({"KernelManager": {"transport": "ipc", "ip": f"{folder}/kernel"}})
        return papermill.execute_notebook(
            str(blank), None, values, progress_bar=False, config=config
        )


def _folder_for_sockets() -> str | None:
    """A socket's path may have only about 100 characters, which a cluster's TMPDIR can use up."""
    return "/tmp" if os.access("/tmp", os.W_OK) else None


def _remove_times_and_versions(notebook: nbformat.NotebookNode) -> None:
    """Keep only the metadata that is the same in every run."""
    notebook.metadata = {"kernelspec": dict(_KERNEL), "language_info": {"name": "python"}}
    for cell in notebook.cells:
        kept = {"tags": cell.metadata.tags} if cell.metadata.tags else {}
        # Without this count of blank lines, jupytext can find that the notebook differs from its
        # source, and JupyterLab then refuses to open it.
        if "lines_to_next_cell" in cell.metadata:
            kept["lines_to_next_cell"] = cell.metadata.lines_to_next_cell
        cell.metadata = kept


def _without_progress_bars(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Keep of the printed text what a terminal would show in the end.

    A bar is redrawn, and at last erased, by writing over its line after a carriage return.
    """
    kept = []
    for stream, group in itertools.groupby(outputs, key=lambda output: output.get("name")):
        if stream is None:  # figures, tables and errors
            kept += list(group)
            continue
        text = "".join(output.text for output in group)
        lines = [line.rpartition("\r")[2] for line in text.split("\n")]
        if any(lines):
            kept.append(nbformat.v4.new_output("stream", name=stream, text="\n".join(lines)))
    return kept


def _remove_widgets(outputs: list[nbformat.NotebookNode]) -> None:
    """A widget is dead without its kernel, and would hide the still picture that comes with it."""
    for output in outputs:
        output.get("data", {}).pop(_WIDGET, None)


def _write_listing(listing: Path, notebook: Path) -> None:
    """Write the checksums of a job's files, so that the workflow notices a damaged one.

    RESULTS/outputs/JOB.sha256 lists the notebook and the folder RESULTS/outputs/JOB.
    """
    results = listing.parent.parent
    outputs = sorted(listing.with_suffix("").glob("[!.]*"))
    lines = []
    for file in [notebook, *outputs]:
        checksum = hashlib.sha256(file.read_bytes()).hexdigest()
        lines.append(f"{checksum}  {os.path.relpath(file, results)}\n")
    with atomic_write(listing) as temporary:
        temporary.write_text("".join(lines), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("parameters", nargs="*", metavar="NAME=VALUE")
    parser.add_argument("--listing", type=Path, help="where to write the outputs' checksums")
    arguments = parser.parse_args()

    parameters = {}
    for assignment in arguments.parameters:
        name, _, value = assignment.partition("=")
        parameters[name] = value
    if arguments.listing:
        # Snakemake expects this folder even of a notebook that has no data, and so saves nothing.
        arguments.listing.with_suffix("").mkdir(parents=True, exist_ok=True)
    execute(arguments.source, arguments.output, parameters)
    if arguments.listing:
        _write_listing(arguments.listing, arguments.output)


if __name__ == "__main__":
    main()
