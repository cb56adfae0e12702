"""The guard finds the limit that a job or a service runs under, and knows what a job needs."""

import sys
import tracemalloc

import networkx as nx
import psutil
import pytest
from helpers import learn

import erlib
from erlib._utils import memory
from erlib.extensions.recovery.registry import METHODS


@pytest.fixture(autouse=True)
def system(tmp_path, monkeypatch):
    for name in ("ERLIB_MEMORY_GB", "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)


def learn_2000_nodes():
    erlib.learn(erlib.Measurements(range(2000), [(0, 1)], [1.0]))


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        (
            "0::/slurm/job_7/step_0\n",
            {"slurm/job_7/memory.max": 2 * 10**8, "slurm/job_7/step_0/memory.max": "max"},
        ),
        (
            "0::/system.slice/a:b.service\n",
            {"system.slice/a:b.service/memory.max": 2 * 10**8, "memory.max": 10**12},
        ),
        (
            "5:cpu:/other\n4:blkio,memory:/slurm/job_7\n",
            {"memory/slurm/job_7/memory.limit_in_bytes": 2 * 10**8},
        ),
        ("0::/not/mounted/here\n", {"memory.max": 2 * 10**8}),
    ],
)
def test_control_groups(tmp_path, groups, files):
    for name, content in {"cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(content))
    with pytest.raises(erlib.InputError, match=r"the limit is 0\.2 GB"):
        learn_2000_nodes()


@pytest.mark.parametrize(
    "settings", [{"MEM_PER_NODE": "200"}, {"MEM_PER_CPU": "50", "CPUS_ON_NODE": "4"}]
)
def test_what_a_slurm_job_asked_for(monkeypatch, settings):
    for name, value in settings.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    with pytest.raises(erlib.InputError, match=r"the limit is 0\.21 GB"):
        learn_2000_nodes()


@pytest.mark.parametrize(("n", "fraction"), [(600, 0.05), (250, 0.9)])
def test_whitened_takes_no_more_than_its_estimate(n, fraction):
    measurements = erlib.sample(nx.barabasi_albert_graph(n, 4, seed=0), fraction)
    tracemalloc.start()
    learn(measurements, "whitened", max_iter=4, check=False)  # a check has its own estimate
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.6 < peak / METHODS["whitened"].memory(n, len(measurements)) < 1.15


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells what is mapped")
def test_under_ulimit_what_is_already_mapped_counts(monkeypatch):
    import resource

    mapped = psutil.Process().memory_info().vms
    ceiling = mapped + 10**8
    monkeypatch.setattr(resource, "getrlimit", lambda _: (ceiling, resource.RLIM_INFINITY))
    memory.require(5e7, "a small job")
    with pytest.raises(erlib.InputError, match="a larger job needs"):
        memory.require(1.5e8, "a larger job")


def test_standard_errors_are_refused_before_the_fit(monkeypatch):
    measurements = erlib.sample(nx.cycle_graph(60), 0.1)
    steps = []
    monkeypatch.setenv("ERLIB_MEMORY_GB", "0.002")  # The errors need about what a step does.
    with pytest.raises(erlib.InputError, match="'newton' on 177 values"):
        learn(measurements, errors=True, callback=steps.append)
    assert steps == []
