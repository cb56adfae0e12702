import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import erlib
from compendium import cells, execute, plan, tables, verdicts

CONFIG = yaml.safe_load((plan.ROOT / "config.yaml").read_text())


def test_a_cell_depends_on_its_own_solvers_alone():
    paper, strong = plan.sources("paper"), plan.sources("strong")
    shared = {"erlib/_linalg.py", "erlib/_measures/resistance.py", "erlib/_sampling.py", "erlib/_solvers/descent.py"}
    assert shared | {"erlib/_solvers/cd.py"} <= set(paper)
    assert shared | {"erlib/_solvers/whitening.py", "erlib/_solvers/propagation.py"} <= set(strong)
    assert not {"erlib/_solvers/whitened.py", "erlib/_solvers/convex.py"} & set(paper)
    assert not [file for file in paper + strong if any(word in file for word in ("plots", "drawing", "_files", "cli"))]


def test_the_plan_covers_every_published_cell_and_notebook(monkeypatch):
    monkeypatch.setattr(plan, "size", lambda _: 50)
    jobs = plan.jobs(CONFIG)
    planned = {(cell.suite, *cell[1:4]) for cell in jobs["11_table3_recovery"].cells}
    rows = list(tables.published(3).itertuples())
    assert len(rows) == 44
    assert {("convex" if r.method == "sdp" else "paper", r.network, r.fraction, r.noise) for r in rows} <= planned
    assert {job.notebook for job in jobs.values()} == {path.stem for path in (plan.ROOT / "notebooks").glob("*.py")}
    assert max(CONFIG["seeds"]) < 1000  # the solvers were tuned on seeds from 1000 up


def test_the_same_seed_gives_the_same_numbers():
    first, again = (cells.compute(cells.Cell("variance", "karate", 0.2, 0.1, 3)) for _ in range(2))
    assert first["runs"]["variance"]["objective"] == again["runs"]["variance"]["objective"]
    assert first["cell"]["seed"] == 3
    assert {"commit", "cpu", "threads", "versions"} <= first["provenance"].keys()


def test_a_stored_result_of_format_1_opens_and_a_later_one_is_refused(tmp_path):
    stored = Path(__file__).parent / "stored/cell_format_1.json"
    assert cells.read(stored) == json.loads(stored.read_text())
    (tmp_path / "later.json").write_text('{"format": 2}')
    with pytest.raises(erlib.InputError, match="format 2"):
        cells.read(tmp_path / "later.json")


@pytest.mark.parametrize(
    ("published", "draws", "metric", "expected"),
    [
        (50, [48], "edges_learned", "reproduced"),
        (50, [45, 46, 45], "edges_learned", "worse"),
        (50, [35, 46, 55], "edges_learned", "reproduced"),
        (50, [60, 61], "edges_learned", "better"),
        (0.01, [0.001], "generalization", "better"),
        (0.01, [0.01, float("inf")], "generalization", "worse"),
        (1e-5, [1e-9], "objective", "reproduced"),
    ],
)
def test_the_verdict_allows_for_the_spread(published, draws, metric, expected):
    assert verdicts.verdict(published, pd.Series(draws, dtype=float), metric) == expected


def test_an_unknown_notebook_parameter_is_an_error(tmp_path):
    with pytest.raises(SystemExit, match="no parameter manifets"):
        execute.execute(plan.ROOT / "notebooks/01_tour.py", tmp_path / "out.ipynb", {"manifets": "x"})


@pytest.fixture
def snakemake(tmp_path):
    """Run Snakemake in a copy of the repository, with no Facebook data unless the test supplies it."""
    for name in ("erlib", "compendium", "workflow", "notebooks", "data"):
        shutil.copytree(
            plan.ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__", "raw", "*.ipynb")
        )
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(plan.ROOT / name, tmp_path)

    def run(*arguments, data=""):
        places = {"ERLIB_DATA": data, "XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-m", "snakemake", "--cores", "1", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env={**os.environ, **places}, capture_output=True, text=True)
        return done.stdout + done.stderr

    return run


def test_missing_data_are_marked_and_only_changes_rerun(snakemake, tmp_path):
    table = ["results/published/11_table3_recovery", "--config", "networks=[karate,fb_small_a]", "seeds=[0]"]
    table += ["fractions=[0.1]", "noise=[0]"]
    assert "ERLIB_DATA" in snakemake(*table)
    written = tmp_path / "figures/11_table3_recovery"
    assert "Missing: fb_small_a" in written.with_suffix(".md").read_text()
    assert pd.read_csv(written.with_suffix(".csv")).groupby("network").draws.max().to_dict() == {
        "fb_small_a": 0,
        "grid": 1,
        "karate": 1,
    }
    assert "Nothing to be done" in snakemake(*table)

    for file, reruns in (("erlib/plots.py", False), ("erlib/_solvers/gd.py", True)):
        with (tmp_path / file).open("a") as source:
            source.write("# edited\n")
        planned = snakemake("-n", *table)
        assert "rule notebook" in planned
        assert ("suite=paper" in planned) == reruns
        assert "suite=convex" not in planned
    if os.environ.get("ERLIB_DATA"):
        assert "network=fb_small_a" in snakemake("-n", *table, data=os.environ["ERLIB_DATA"])


def test_a_bad_configuration_is_refused(snakemake):
    assert "25 is greater than the maximum" in snakemake("-n", "--config", "fractions=[25]")
