"""Run a notebook's source through papermill.

`python -m compendium.execute SOURCE.py OUTPUT.ipynb [NAME=VALUE ...]`. With no parameters, the output is
fit to commit as the source's pair.
"""

import sys
import tempfile
from pathlib import Path

import jupytext
import nbformat
import papermill
from traitlets.config import Config

from erlib._atomic import replacing


def execute(source: Path, output: Path, parameters: dict[str, str]) -> None:
    notebook = jupytext.read(source)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    with tempfile.TemporaryDirectory() as folder:
        blank = Path(folder, "blank.ipynb")
        nbformat.write(notebook, blank)
        # papermill only warns of an unknown parameter, and then runs with the defaults.
        if unknown := set(parameters) - set(papermill.inspect_notebook(str(blank))):
            raise SystemExit(f"{source} has no parameter {', '.join(sorted(unknown))}")
        sockets = Config({"KernelManager": {"transport": "ipc", "ip": f"{folder}/kernel"}})  # ports would race
        done = papermill.execute_notebook(str(blank), None, parameters, progress_bar=False, config=sockets)
    done.metadata = {"kernelspec": notebook.metadata.kernelspec}
    for cell in done.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.tags else {}
    with replacing(output) as temporary:
        nbformat.write(done, temporary)


if __name__ == "__main__":
    execute(Path(sys.argv[1]), Path(sys.argv[2]), dict(argument.split("=", 1) for argument in sys.argv[3:]))
