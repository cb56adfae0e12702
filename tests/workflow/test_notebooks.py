"""The notebooks as files: pairs in step, the real parameters, and a Jupyter that saves them."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from xml.etree import ElementTree

import jupytext
import matplotlib.image
import nbformat
import networkx as nx
import pandas as pd
import pytest
import yaml
from nbconvert.filters import markdown2html

import erlib
from compendium.paths import ROOT
from compendium.pipeline import execute, jobs, renamed
from compendium.study import how_to_go_back

SOURCES = [ROOT / f"notebooks/{name}.py" for name in jobs.notebooks()]
each_notebook = pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)


def content(notebook):
    return [(cell.cell_type, cell.source, cell.metadata.get("tags", [])) for cell in notebook.cells]


def advice(source):
    return f"Run `make notebooks parameters` to adopt your edit. {how_to_go_back(source.stem)}"


def test_the_notebooks_are_numbered_and_paired():
    numbers = [int(path.name[:2]) for path in SOURCES]
    assert numbers[:12] == list(range(1, 13))
    assert len(set(numbers)) == len(numbers)
    assert sorted((ROOT / "notebooks").glob("[0-9]*.ipynb")) == [
        path.with_suffix(".ipynb") for path in SOURCES
    ]


@each_notebook
def test_a_pair_is_in_step_and_shows_the_whole_result(source):
    stored = nbformat.read(source.with_suffix(".ipynb"), 4)
    assert content(stored) == content(jupytext.read(source)), advice(source)
    code = [cell for cell in stored.cells if cell.cell_type == "code"]
    assert code[0].metadata.tags == ["parameters"]
    assert all(cell.execution_count for cell in code)
    assert any("check(" in cell.source for cell in code if not cell.metadata.get("tags"))
    assert not any(output.get("name") == "stderr" for cell in code for output in cell.outputs)
    outputs = json.dumps([cell.outputs for cell in code])
    for words in (
        str(ROOT),
        "Not checked",
        "not on this machine",
        "Left out",
        "nothing to compare",
        "ConvergenceWarning",
        "widget-view",
        "step/s",
    ):
        assert words not in outputs, advice(source)


@each_notebook
def test_jupytext_writes_the_source_back_from_its_pair(source):
    stored = nbformat.read(source.with_suffix(".ipynb"), 4)
    stored.metadata.jupytext = {"notebook_metadata_filter": "-all"}
    assert jupytext.writes(stored, "py:percent") == source.read_text(), advice(source)


@each_notebook
def test_the_configuration_the_notebook_and_the_results_have_the_same_parameters(source):
    configured = jobs.job(source.stem, yaml.safe_load((ROOT / "config.yaml").read_text()))
    assert configured.parameters == jobs.job(source.stem, {}).parameters, advice(source)
    assert configured.parameters == jobs.recorded()[source.stem], advice(source)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "figures").glob("*/*.png")), ids=lambda path: path.stem
)
def test_nothing_runs_off_the_edge_of_a_figure(path):
    pixels = matplotlib.image.imread(path)
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 1


def test_every_key_of_the_configuration_reaches_a_notebook():
    taken = {name for parameters in jobs.recorded().values() for name in parameters}
    assert set(yaml.safe_load((ROOT / "config.yaml").read_text())) - taken == {"results", "figures"}


def test_an_unknown_parameter_is_an_error(tmp_path):
    with pytest.raises(SystemExit, match="no parameter fractoin"):
        execute.execute(SOURCES[0], tmp_path / "out.ipynb", {"fractoin": "0.1"})


def test_every_former_name_leads_to_a_notebook():
    present = {*jobs.notebooks(), "22_fraction_and_noise_long"}
    assert set(renamed.PRESENT_NAMES.values()) <= present
    assert present.isdisjoint(renamed.PRESENT_NAMES)


def test_a_progress_bar_leaves_no_trace_in_an_executed_notebook():
    chunks = ["before\n", "\r 10%|#", "\r 90%|###", "\r        \r", "after\n"]
    outputs = [nbformat.v4.new_output("stream", name="stdout", text=text) for text in chunks]
    assert [output.text for output in execute._without_progress_bars(outputs)] == [
        "before\nafter\n"
    ]
    assert execute._without_progress_bars(outputs[1:4]) == []


def test_the_tour_shows_a_still_picture_in_place_of_its_sliders():
    cells = nbformat.read(SOURCES[0].with_suffix(".ipynb"), 4).cells
    (cell,) = [cell for cell in cells if "sliders.show(" in cell.source]
    assert "image/png" in cell.outputs[-1].data


def open_port(runtime_folder):
    """The server's port, once it listens there. It announces the port a moment before that."""
    if not list(runtime_folder.glob("jpserver-*-open.html")):
        return None
    port = json.loads(next(runtime_folder.glob("jpserver-*.json")).read_text())["port"]
    try:
        socket.create_connection(("127.0.0.1", port)).close()
    except ConnectionRefusedError:
        return None
    return port


@pytest.fixture
def jupyter(tmp_path):
    """Send a request to a JupyterLab on loopback, which serves a copy of the tour."""
    (tmp_path / "notebooks").mkdir()
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for suffix, age in ((".py", 3600), (".ipynb", 0)):  # the workflow leaves the .ipynb the newer
        copy = shutil.copy(SOURCES[0].with_suffix(suffix), tmp_path / "notebooks")
        os.utime(copy, (time.time() - age,) * 2)
    folders = {
        f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")
    }
    flags = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--IdentityProvider.token=test",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *flags], cwd=tmp_path, env=os.environ | folders
    )
    try:
        deadline = time.monotonic() + 120
        port = None
        while port is None:
            assert server.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.1)
            port = open_port(tmp_path / "RUNTIME")
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

        def request(path, model=None):
            url, data = (
                f"http://127.0.0.1:{port}/api/contents/{path}",
                model and json.dumps(model).encode(),
            )
            sent = urllib.request.Request(
                url, data, {"Authorization": "token test"}, method="PUT" if model else "GET"
            )
            with opener.open(sent, timeout=60) as response:
                return json.load(response)

        yield request
    finally:
        server.terminate()
        server.wait()


def test_jupyter_opens_and_saves_a_pair(jupyter, tmp_path):
    name = "notebooks/01_tour.ipynb"
    notebook = nbformat.from_dict(jupyter(name)["content"])
    assert any(cell.get("outputs") for cell in notebook.cells)
    parameters = next(
        cell for cell in notebook.cells if cell.metadata.get("tags") == ["parameters"]
    )
    parameters.source = parameters.source.replace("fraction = 0.25", "fraction = 0.15")
    jupyter(name, {"type": "notebook", "content": notebook})

    saved = (tmp_path / name).with_suffix(".py").read_text()
    assert (
        saved
        == SOURCES[0].read_text().replace("fraction = 0.25", "fraction = 0.15")
        != SOURCES[0].read_text()
    )
    assert content(nbformat.read(tmp_path / name, 4)) == content(notebook)
    assert content(nbformat.from_dict(jupyter(name)["content"])) == content(notebook)


def test_a_users_labels_are_neither_formulas_nor_markup(tmp_path):
    labels = ["=1+1", "a|b", "<b>c</b>", "$d$", "*e*", "_f_", "g_1"]
    path = nx.path_graph(labels)
    pd.DataFrame(erlib.effective_resistance(path), labels, labels).to_csv(tmp_path / "in.csv")
    parameters = {"file": str(tmp_path / "in.csv"), "folder": str(tmp_path)}
    execute.execute(ROOT / "notebooks/30_your_own_file.py", tmp_path / "out.ipynb", parameters)

    assert set(pd.read_csv(tmp_path / "30_your_own_file.csv").source) >= {"'=1+1", "a|b"}
    page = ElementTree.fromstring(
        f"<p>{markdown2html((tmp_path / '30_your_own_file.md').read_text())}</p>"
    )
    rows = [["".join(cell.itertext()) for cell in row] for row in page.iterfind(".//tbody/tr")]
    assert sorted((u, v) for u, v, _, _ in rows) == sorted(path.edges)
