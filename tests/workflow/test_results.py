"""Stored results, and what a notebook does with them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import learn

import erlib
from compendium import cells, networks, store
from compendium.compute import clusters_found, compute
from compendium.grids import by_size, grid
from compendium.paths import COMMITTED
from compendium.pipeline import jobs
from compendium.runs import Run
from compendium.study import Study, check
from erlib.solvers import trials

STORED = Path(__file__).parent.parent / "stored"
SHORT = Run("karate", "authors", 0.3, 0.1, 5, steps=30)


@pytest.fixture
def study(tmp_path):
    return Study("11_table3_recovery", {"results": str(tmp_path)})


def test_a_stored_result_of_format_1_opens_whole():
    stored = cells.read(STORED / "cell_format_1.json")
    assert stored["cell"] == {
        "suite": "variance",
        "network": "karate",
        "fraction": 0.2,
        "noise": 0.1,
        "seed": 0,
    }
    assert stored["provenance"]["commit"] == "9cef793-dirty"
    run = stored["runs"]["variance"]
    assert len(run) == 13
    assert (run["method"], run["steps"], run["gap"]) == ("gd", 548, None)
    assert run["edges_learned"] == pytest.approx(100 * 15 / 78)  # the karate club has 78 edges


@pytest.mark.parametrize(
    ("name", "run", "parts"),
    [
        ("run_format_2.json", Run("karate", "describe"), 4),
        ("run_of_619b15e.json", Run("karate", "degree", 0.3), 17),
    ],
)
def test_a_stored_result_of_format_2_opens_whole(name, run, parts):
    # This checks that the file names the run in today's terms, and that its checksum holds.
    result = store._read_local(STORED / name, run)["result"]
    assert len(result) == parts
    assert result["density"] == pytest.approx(100 * 78 / 561, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 3}', "format 3"),
        ('{"format": 2}', "corrupt"),
        ("[]", "corrupt"),
        ('{"form', "corrupt"),
    ],
)
def test_a_later_format_or_a_broken_file_is_refused_by_name(tmp_path, text, cause):
    (tmp_path / "odd.json").write_text(text)
    with pytest.raises(erlib.InputError, match=f"odd.json.*{cause}"):
        cells.read(tmp_path / "odd.json")


def test_a_changed_digit_is_noticed(tmp_path):
    made = store.make(tmp_path, SHORT)
    assert store.local(tmp_path, [SHORT]) == {SHORT: made}
    assert {"commit", "code", "source", "cpu", "threads", "versions"} <= made["provenance"].keys()
    path = store.path(tmp_path, SHORT)
    path.write_text(path.read_text().replace('"steps_taken":30', '"steps_taken":31'))
    with pytest.raises(erlib.InputError, match="checksum"):
        store.local(tmp_path, [SHORT])


def test_a_run_is_the_three_plain_calls():
    graph, record = networks.load("karate"), compute(SHORT)
    fit = learn(erlib.sample(graph, 0.3, 0.1, 5), "gd", start="uniform", step="search", max_iter=30)
    for name, value in vars(erlib.score(fit, graph)).items():
        assert record[name] == pytest.approx(value, rel=1e-5)
    assert record["trace"]["objective"] == pytest.approx(
        fit.history[np.array(record["trace"]["step"]) - 1], rel=1e-3
    )


def test_the_committed_results_are_those_that_the_notebooks_ask_for():
    wanted = {run for name in jobs.notebooks() for run in jobs.job(name, {}).runs}
    files = list(COMMITTED.glob("*.jsonl"))
    stored = {run: result for file in files for run, result in store.committed(file.stem).items()}
    assert set(stored) == wanted
    assert max(run.seed for run in wanted) < 1000  # the solvers were tuned on seeds from 1000 up
    assert {run.network for run, result in stored.items() if "weights" in result["result"]} == {
        "grid",
        "knn",
    }
    assert sum(file.stat().st_size for file in files) < 4e6


def test_a_missing_run_is_computed_once(study, capsys):
    first = study.load([SHORT])
    assert "1 of them computed now" in capsys.readouterr().out
    assert study.load([SHORT]).equals(first)
    assert "0 of them computed now" in capsys.readouterr().out


def test_an_absent_network_is_never_replaced(study, monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("ERLIB_DATA", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    committed, other = Run("fb_small_a", "degree", 0.25), Run("fb_small_b", "degree", 0.3)
    assert study.load([committed, other]).run.tolist() == [committed]
    assert study.network("fb_small_a") is None
    output = capsys.readouterr().out
    assert "no stored results for these settings: FB Small B" in output
    assert "needs the graph FB Small A" in output
    with pytest.raises(erlib.InputError, match="no run to show"):
        study.load([other])


def test_a_broken_gradient_disagrees_with_the_stored_run(study, monkeypatch):
    def confirm():
        graph = networks.load("karate")
        fit = learn(
            erlib.sample(graph, 0.3, 0.1, 5), "gd", start="uniform", step="search", max_iter=30
        )
        study.confirm(SHORT, fit, erlib.score(fit, graph))

    study.load([SHORT])
    confirm()
    right = trials.pullback
    monkeypatch.setattr(
        trials, "pullback", lambda inverse, upper: right(inverse, upper) * np.linspace(1, 1.1, 34)
    )
    with pytest.raises(AssertionError, match="agrees with the stored run"):
        confirm()


def test_statements_apply_to_the_committed_parameters_alone(capsys):
    parameters = jobs.job("11_table3_recovery", {}).parameters
    study = Study("11_table3_recovery", parameters)
    parameters["seeds"] = np.arange(7)
    assert study.has_committed_parameters()
    parameters["seeds"] = range(3)
    assert not study.has_committed_parameters()
    assert "seeds = [0, 1, 2, 3, 4, 5, 6]" in capsys.readouterr().out


@pytest.mark.parametrize(
    "holds", [False, [], pd.Series([], dtype=bool), pd.Series([np.nan]) > 0, [True, False], 0.5]
)
def test_a_check_fails_on_nothing_and_on_one_false_case(holds):
    with pytest.raises(AssertionError):
        check("something", holds)


def test_rules_go_by_size():
    rule = [[0, 900], [41, 500], [700, 5]]
    assert [by_size(rule, name) for name in ("fb_small_a", "fb_small_b", "fb_large_b")] == [
        900,
        500,
        5,
    ]
    runs = grid(
        ["karate", "grid"],
        ["authors", "faster", "auto_unit"],
        [0.1],
        [0],
        [4, 5],
        draws=1,
        steps=3000,
    )
    assert [(run.method, run.seed, run.steps) for run in runs if run.network == "karate"] == [
        ("authors", 4, 3000),
        ("faster", 4, 1000),
    ]
    assert runs[-1] == Run("grid", "auto_unit", 0.1, 0, 4)


@pytest.mark.parametrize("name", [name for name in erlib.datasets.NAMES if name.startswith("fb_")])
def test_the_sizes_known_without_the_data(facebook, name):
    assert networks.size(name) == len(facebook(name))


def test_draws_of_knn():
    assert (
        list(networks.load("knn-0").edges)
        == list(networks.load("knn").edges)
        != list(networks.load("knn-1").edges)
    )
    near, apart = (compute(Run(name, "describe")) for name in ("knn-1", "knn_apart-1"))
    assert 0 < apart["edges_between_clusters"] < near["edges_between_clusters"] / 2


def test_two_cliques_are_two_clusters():
    sides = np.arange(12) // 6
    weights = (sides[:, None] == sides) + 0.01
    assert clusters_found(weights, sides) == clusters_found(weights, 1 - sides) == 100
    assert clusters_found(weights, np.arange(12) % 2) == 50
