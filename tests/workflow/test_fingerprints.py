"""Which stored results survive which change of the code."""

import ast
import json
import shutil
import subprocess

import pytest

from compendium import provenance, store
from compendium.fingerprints import origins, probes, probing, sources, verify
from compendium.fingerprints.sources import WORKING_TREE, Source
from compendium.paths import ROOT
from compendium.runs import Run
from erlib.extensions.audit import attacks

DEGREE = Run("karate", "degree", 0.3)
CONVEX = Run("karate", "convex", 0.3, steps=1)


@pytest.fixture(scope="module", autouse=True)
def own_cache(tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sources, "CACHE", cache)
        patch.setattr(probing, "CACHE", cache)
        yield


def edited(file, addition):
    """The working tree, with lines added to the end of one file."""
    content = WORKING_TREE.files[file] + f"\n{addition}\n".encode()
    return Source(WORKING_TREE.files | {file: content})


@pytest.fixture(scope="module")
def other_convex():
    """Code whose `convex` gives other numbers, and whose `degree` has been moved."""
    source = edited("compendium/runs.py", 'RECIPES["convex"] = RECIPES["degree"]')
    files = dict(source.files)
    files["erlib/extensions/recovery/moved.py"] = files["erlib/extensions/recovery/degree.py"]
    files["erlib/extensions/recovery/degree.py"] = (
        b"import sys\nfrom . import moved\nsys.modules[__name__] = moved\n"
    )
    return Source(files)


def store_as_if_made_by(results, run, **changes):
    """Compute a run, and file it under other code or libraries."""
    stored = store.make(results, run)
    store.path(results, run).unlink()
    stored["provenance"] |= changes
    file = results / "runs/earlier" / f"{run.name}.json"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(stored))
    return stored


@pytest.mark.parametrize(
    ("text", "is_same"),
    [
        ('"""A docstring."""\ndef f(x):\n    """Another."""\n    return x + 1  # why', True),
        ("def f(\n    x,\n):\n\n    return (x + 1)", True),
        ("def f(x):\n    return x + 1.0", False),
        ("def f(x):\n    return 1 + x", False),
        ("def f(y):\n    return y + 1", False),
    ],
)
def test_the_digest_ignores_comments_and_layout_alone(text, is_same):
    plain = Source({"a.py": b"def f(x):\n    return x + 1"})
    assert (Source({"a.py": text.encode()}).digest == plain.digest) == is_same


def test_an_edit_outdates_the_method_that_it_changes_and_no_other(tmp_path, other_convex):
    other_convex.keep_copy()
    kept = store_as_if_made_by(tmp_path, DEGREE, source=other_convex.digest)
    store_as_if_made_by(tmp_path, CONVEX, source=other_convex.digest)
    assert store.local(tmp_path, [DEGREE, CONVEX]) == {DEGREE: kept}


def test_a_result_whose_code_is_lost_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(origins, "_COMMITS_TO_SEARCH", 1)  # parsing each commit takes a second
    store_as_if_made_by(tmp_path, DEGREE, source="0123456789", commit=None)
    assert store.local(tmp_path, [DEGREE]) == {}


def test_a_library_counts_for_the_runs_that_use_it(tmp_path):
    installed = provenance.library_versions(DEGREE)
    store_as_if_made_by(tmp_path, DEGREE, versions=installed | {"cvxpy": "0.1", "ruff": "0.1"})
    store_as_if_made_by(tmp_path, CONVEX, versions=installed | {"scipy": "0.1"})
    assert set(store.local(tmp_path, [DEGREE, CONVEX])) == {DEGREE}
    assert "cvxpy" in provenance.library_versions(Run("grid", "sdp_block"))
    assert "numba" in provenance.library_versions(Run("grid", "auto", kind="pagerank", top_k=4))


def test_probes_that_fail_count_as_a_difference():
    broken = edited("compendium/runs.py", 'del RECIPES["convex"]')
    differing = probing.differing_topics(broken, ["degree on resistance", "convex on resistance"])
    assert list(differing) == ["convex on resistance"]
    assert "KeyError" in differing["convex on resistance"]
    assert list(probing._cached(broken, differing)) == []  # the cause may pass


def test_an_altered_copy_of_the_code_is_not_taken_for_it():
    source = edited("compendium/runs.py", "ADDED = 1")
    (source.keep_copy() / "compendium/runs.py").write_text("ADDED = 2")
    assert sources.from_cache(source.digest) is None
    source.keep_copy()
    assert sources.from_cache(source.digest).files == source.files


def test_the_code_of_a_result_is_found_in_a_later_commit(tmp_path, monkeypatch):
    """Results are often computed first, and committed together with their code."""
    if not shutil.which("git"):
        pytest.skip("needs git")

    def commit(text):
        (tmp_path / "workflow/compendium").mkdir(parents=True, exist_ok=True)
        (tmp_path / "workflow/compendium/runs.py").write_text(text)
        (tmp_path / "erlib").mkdir(exist_ok=True)
        (tmp_path / "erlib/a.py").touch()
        identity = "-c user.name=test -c user.email=test@example.com"
        for command in ("init -q", "add .", f"{identity} commit -qm test"):
            subprocess.run(["git", *command.split()], cwd=tmp_path, check=True)
        return sources.git("rev-parse", "--short", "HEAD").decode().strip()

    monkeypatch.setattr(sources, "ROOT", tmp_path)
    first = commit("x = 1")
    commit("x = 2")
    commit("x = 3")
    wanted = Source({"erlib/a.py": b"", "compendium/runs.py": b"x = 2"})
    stored = {"provenance": {"source": wanted.digest, "commit": f"{first}-dirty"}}
    assert origins.find_source([stored]).files == wanted.files


@pytest.fixture
def record(tmp_path, monkeypatch):
    """An empty place for the record of `make verify`."""
    monkeypatch.setattr(origins, "VERIFIED", tmp_path / "verified.json")
    monkeypatch.setattr(verify, "ROOT", tmp_path)
    origins._agreements.cache_clear()
    yield origins.VERIFIED
    origins._agreements.cache_clear()


def test_a_result_of_the_release_619b15e_is_used_without_git(tmp_path, monkeypatch, record):
    stored = json.loads((ROOT / "tests/stored/run_of_619b15e.json").read_text())
    run = Run(**stored["run"])
    file = tmp_path / "runs" / stored["provenance"]["code"] / f"{run.name}.json"
    file.parent.mkdir(parents=True)
    file.write_text(json.dumps(stored))
    monkeypatch.setattr(sources, "from_commit", lambda commit: None)
    monkeypatch.setattr(provenance, "version_of", stored["provenance"]["versions"].get)

    assert store.local(tmp_path, [run]) == {}
    origins.record_agreements({"619b15e": origins.topics_of(stored)})
    assert store.local(tmp_path, [run]) == {run: stored}

    # The record speaks of one state of the code and of the probes, and is void for any other.
    text = record.read_text()
    for digest in (WORKING_TREE.digest, probing.digest_of_probes()):
        record.write_text(text.replace(digest, "0123456789"))
        origins._agreements.cache_clear()
        assert store.local(tmp_path, [run]) == {}


def test_verify_names_the_outdated_method(tmp_path, monkeypatch, capsys, record, other_convex):
    other_convex.keep_copy()
    results = {
        run: store_as_if_made_by(tmp_path, run, source=other_convex.digest)
        for run in (DEGREE, CONVEX)
    }
    monkeypatch.setattr(store, "all_committed", lambda: results)

    assert not verify.verify_committed()
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].split() == ["convex", "1", "run(s)", "OUTDATED:", "1", "of", "them"]
    assert lines[2].startswith("degree") and lines[2].endswith("belong to the working tree")
    assert not record.exists()

    del results[CONVEX]
    assert verify.verify_committed()
    assert origins.is_verified(results[DEGREE])


@pytest.mark.parametrize(("nodes", "has_dense_attack"), [(300, True), (301, False)])
def test_an_audit_depends_on_the_solvers_that_it_runs(nodes, has_dense_attack):
    assert probes.DENSE_ATTACK_UP_TO_NODES == attacks._MAX_NODES_FOR_DENSE_FIT
    network = f"preferential-{nodes}"
    assert "auto_unit on katz" in probes.topics_of(Run(network, "audit", kind="katz"))
    of_lists = probes.topics_of(Run(network, "audit", kind="pagerank", top_k=8))
    assert "auto_unit on lists" in of_lists
    assert ("auto_unit on pagerank" in of_lists) == has_dense_attack


def test_every_module_that_a_run_imports_counts_as_its_code():
    imported = set()
    for name, content in WORKING_TREE.files.items():
        if name.startswith("compendium/"):
            for node in ast.walk(ast.parse(content)):
                if isinstance(node, ast.ImportFrom) and node.module == "compendium":
                    imported.update(f"compendium/{alias.name}.py" for alias in node.names)
    assert "compendium/networks.py" in imported
    assert imported <= WORKING_TREE.files.keys()
