"""The real Snakefile, in a copy of the repository whose paper is one tiny notebook."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import nbformat
import pytest

from compendium import provenance
from compendium.paths import ROOT

TINY = """# %% [markdown]
# # A tiny table

# %% tags=["parameters"]
networks = {networks}
seeds = [0]
results = ""
folder = ""

# %% tags=["runs"]
from compendium.grids import grid

wanted = grid(networks, ["degree"], [0.25], [0], seeds)
wanted += grid(["karate"], ["authors"], [0.3, 0.5], [0], seeds, steps=2000)

# %%
from compendium.study import Study

study = Study("03_tiny", globals())
study.table(study.load(wanted)[["network", "method", "seed", "edges_learned"]], "Tiny.")
"""


class Project:
    def __init__(self, root, networks=None, keep=()):
        """With `networks`, the paper is the tiny notebook on them and the notebooks in `keep`."""
        self.root = root
        for name in ("erlib", "workflow", "profiles", "notebooks", "data", "figures"):
            shutil.copytree(
                ROOT / name,
                root / name,
                ignore=shutil.ignore_patterns("__pycache__", "raw", "*.pdf"),
            )
        for name in ("Snakefile", "config.yaml", "requirements.lock"):
            shutil.copy(ROOT / name, root)
        for library in provenance.ALL_LIBRARIES:
            self.record_version(library, provenance.version_of(library))
        self.command = [sys.executable, "-m", "snakemake", "--cores", "1"]
        long_folder = root / ("longer_than_the_path_of_a_socket_may_be" * 3)
        long_folder.mkdir()
        places = {
            "ERLIB_DATA": "",
            "TMPDIR": str(long_folder),
            "XDG_CACHE_HOME": str(root / "cache"),
            "PYTHONPATH": os.pathsep.join([str(root), str(root / "workflow")]),
        }
        self.options = {
            "cwd": root,
            "env": {**os.environ, **places},
            "text": True,
            "stderr": subprocess.STDOUT,
        }
        if networks:
            for path in (root / "notebooks").glob("[0-9]*"):
                if "03" <= path.name[:2] <= "12" and path.stem not in keep:
                    path.unlink()
            (root / "notebooks/03_tiny.py").write_text(TINY.format(networks=networks))
            self.settle(networks)

    def record_version(self, library, version):
        """Make the committed results say that they were computed with this version."""
        for path in (self.root / "data/results").glob("*.jsonl"):
            text = re.sub(rf'"{library}":"[^"]*"', f'"{library}":"{version}"', path.read_text())
            path.write_text(text)

    def settle(self, networks):
        """Make these the networks of the configuration and of the committed results."""
        config, recorded = self.root / "config.yaml", self.root / "data/results/parameters.json"
        text = re.sub(r"(?m)^networks: .*", f"networks: {networks}", config.read_text())
        config.write_text(re.sub(r"(?m)^seeds: .*", "seeds: [0]", text))
        change = {"networks": networks, "seeds": [0]}
        parameters = json.loads(recorded.read_text())
        for values in parameters.values():
            values.update({key: value for key, value in change.items() if key in values})
        recorded.write_text(json.dumps(parameters | {"03_tiny": change}))

    def snakemake(self, *arguments, target="paper", status=0):
        command = [*self.command, target, *arguments]
        done = subprocess.run(command, stdout=subprocess.PIPE, **self.options)
        assert done.returncode == status, done.stdout
        return done.stdout

    def runs(self, method=""):
        return sorted(self.root.glob(f"results/runs/*/*/{method}*.json"))

    def committed(self):
        folders = (self.root / name for name in ("figures", "data", "notebooks"))
        return {
            path: path.read_bytes()
            for folder in folders
            for path in folder.rglob("*")
            if path.is_file()
        }


@pytest.fixture(scope="module")
def resumed(tmp_path_factory):
    """A project whose run was killed in the middle of a batch, and then started again."""
    project = Project(tmp_path_factory.mktemp("project"), ["karate"])
    process = subprocess.Popen(
        [*project.command, "paper"],
        stdout=subprocess.DEVNULL,
        start_new_session=True,
        **project.options,
    )
    deadline = time.monotonic() + 120
    while not project.runs("authors") and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    project.survivors = {path: path.stat().st_mtime_ns for path in project.runs("authors")}
    project.log = project.snakemake("--verbose")
    return project


def test_the_scheduler_wakes_only_when_a_job_ends(resumed):
    wakings = resumed.log.count("Resources before job selection")
    assert 0 < wakings <= resumed.log.count("Finished jobid")
    assert "Submitting maximum" in resumed.log  # Snakemake did set up its limiter


def test_a_killed_run_resumes_and_keeps_what_was_finished(resumed):
    assert len(resumed.survivors) == 1
    assert all(path.stat().st_mtime_ns == before for path, before in resumed.survivors.items())
    assert len(resumed.runs()) == 3
    assert (resumed.root / "figures/03_tiny/03_tiny.csv").read_text().count("karate") == 3
    assert (resumed.root / "data/results/karate.jsonl").read_text().count('"authors"') == 2
    cells = nbformat.read(resumed.root / "notebooks/03_tiny.ipynb", 4).cells
    assert [cell.get("execution_count") for cell in cells] == [None, 1, 2, 3]


def test_what_is_deleted_or_corrupt_is_named_and_made_again(resumed):
    table = resumed.root / "figures/03_tiny/03_tiny.md"
    kept = {path: path.read_bytes() for path in (table, table.with_suffix(".tex"))}
    gone = [table, *resumed.runs("degree"), resumed.root / "data/results/karate.jsonl"]
    for path in gone:
        path.unlink()
    table.with_suffix(".tex").write_text("damaged")
    (resumed.root / "results/outputs/03_tiny/03_tiny.md").write_text("damaged")
    output = resumed.snakemake()
    assert all(path.exists() and path.name in output for path in gone)
    assert "Replaced figures/03_tiny/03_tiny.tex" in output
    assert "outputs/03_tiny/03_tiny.md is missing or corrupt" in output
    assert kept == {path: path.read_bytes() for path in kept}
    assert all(path.stat().st_mtime_ns == before for path, before in resumed.survivors.items())


def test_the_target_of_one_notebook_restores_its_figures(resumed):
    table = resumed.root / "figures/03_tiny/03_tiny.md"
    whole = table.read_bytes()
    stamp = resumed.root / "results/published/03_tiny"  # as an earlier run of the target leaves it
    stamp.parent.mkdir(exist_ok=True)
    stamp.touch()
    table.unlink()
    resumed.snakemake(target="results/published/03_tiny")
    assert table.read_bytes() == whole


def test_a_corrupt_result_is_named(resumed):
    (path,) = resumed.runs("degree")
    whole = path.read_text()
    path.write_text(whole[:50])
    assert f"{path.name} is corrupt" in resumed.snakemake(status=1)
    path.write_text(whole)


def test_a_run_under_other_libraries_replaces_no_committed_file(resumed):
    resumed.record_version("scipy", "0.1")
    (resumed.root / "figures/03_tiny/03_tiny.md").write_text("as it was committed")
    before = resumed.committed()
    output = resumed.snakemake()
    assert re.search(r"kept, because the libraries are not .*: scipy is \S+ and was 0\.1\.", output)
    assert "Karate" in (resumed.root / "results/figures/03_tiny/03_tiny.md").read_text()
    assert resumed.committed() == before
    resumed.record_version("scipy", provenance.version_of("scipy"))


def test_only_the_method_whose_numbers_changed_is_planned(resumed):
    def planned_methods():
        output = resumed.snakemake("-n")
        assert output.count("rule notebook:") == 1
        return re.findall(r"batch=untimed/karate/(\w+)-", output), output

    for file in ("erlib/theorems.py", "erlib/plots.py", "requirements.lock"):
        append(resumed.root / file, "# A comment.")
    methods, output = planned_methods()
    assert methods == []
    assert "Probing" not in output

    recipes = resumed.root / "workflow/compendium/runs.py"
    original = recipes.read_text()
    append(recipes, 'RECIPES["authors"].options["penalty"] = 1e-3')
    methods, output = planned_methods()
    assert methods == ["authors"]
    assert "outdated by a change of code or libraries: 2 of authors." in output

    recipes.write_text(original)
    assert planned_methods()[0] == []


def append(path, line):
    with path.open("a") as file:
        file.write(f"{line}\n")


def test_neither_missing_data_nor_other_settings_touch_the_committed_files(tmp_path):
    # Without the data, the notebook of Figure 2 saves nothing at all.
    project = Project(tmp_path, ["karate", "fb_small_a"], keep=["04_figure2_pagerank"])
    before = project.committed()
    table = tmp_path / "results/figures/03_tiny/03_tiny.md"
    output = project.snakemake()
    assert "kept, because these networks are not on this machine: fb_small_a, fb_small_c." in output
    assert "03_tiny shows committed results, not new ones, for fb_small_a." in output
    assert "04_figure2_pagerank made no figure" in output
    assert "| FB Small A | degree | 0 |" in table.read_text()  # from the committed results
    assert project.committed() == before

    output = project.snakemake(
        "--config", "networks=[karate,les_miserables]", target="results/published/03_tiny"
    )
    assert "kept, because these parameters are not those of the committed results" in output
    assert "Misérables" in table.read_text()
    assert project.committed() == before


def test_a_fresh_clone_plans_every_run_with_a_gigabyte_or_more(tmp_path):
    project = Project(tmp_path)
    planned = project.snakemake("sweeps", "-n", "-p", target="all")
    stored = [
        json.loads(line)["run"]
        for line in (ROOT / "data/results/grid.jsonl").read_text().splitlines()
    ]
    assert len(stored) > 100
    assert all(json.dumps(run) in planned for run in stored)
    memory = [int(number) for number in re.findall(r"mem_mb=(\d+)", planned)]
    assert len(memory) == len(re.findall(r"rule (?:runs|timed_cell|notebook):", planned))
    assert min(memory) >= 1024
    by_former_name = project.snakemake("-n", "-p", target="results/published/18_your_own_file")
    assert "execute notebooks/30_your_own_file.py" in by_former_name
    assert "25 is greater than the maximum" in project.snakemake(
        "-n", "--config", "fractions=[25]", status=1
    )
