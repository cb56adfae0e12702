"""What a result records about how it was made: the code, the libraries and the machine."""

import functools
import importlib.metadata
import platform
import re
import sys
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info

from compendium.fingerprints import sources
from compendium.runs import RECIPES, Run

# The libraries whose version can change a run's numbers.
_LIBRARIES_OF_EVERY_RUN = ("numpy", "scipy", "networkx")
_LIBRARIES_OF_THE_SDP = ("cvxpy", "clarabel", "scs", "mosek")
_LIBRARIES_OF_LISTS = ("numba",)  # for the runs on top-k lists
_LIBRARIES_OF_NODE2VEC = ("gensim",)
ALL_LIBRARIES = (
    *_LIBRARIES_OF_EVERY_RUN,
    *_LIBRARIES_OF_THE_SDP,
    *_LIBRARIES_OF_LISTS,
    *_LIBRARIES_OF_NODE2VEC,
)


def of_run(run: Run) -> dict[str, Any]:
    """The provenance of a run that this process has just computed.

    `source` is the digest of the code alone. `code` also covers the libraries, and names the folder
    to which the result is written.
    """
    record = of_process()
    record["versions"] |= library_versions(run)
    record["code"] = code_and_libraries(run)
    record["source"] = sources.WORKING_TREE.digest
    return record


def of_process() -> dict[str, Any]:
    """The commit, the versions, the processor, and the most memory that was used so far."""
    return {
        "commit": _commit(),
        "python": platform.python_version(),
        "versions": {name: version_of(name) for name in ("erlib", *_LIBRARIES_OF_EVERY_RUN)},
        "cpu": processor(),
        "threads": max((pool["num_threads"] for pool in threadpool_info()), default=1),
        "peak_gb": _peak_gigabytes(),
    }


def _peak_gigabytes() -> float | None:
    """The most memory that this process has held, or None on Windows."""
    try:
        import resource
    except ImportError:
        return None
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if sys.platform != "darwin":
        peak_bytes *= 1024  # Linux counts in kilobytes
    return round(peak_bytes / 1e9, 2)


def code_and_libraries(run: Run) -> str:
    """A digest of the working tree's code and of the libraries that this run uses."""
    return sources.short_hash([sources.WORKING_TREE.digest, library_versions(run)])


def library_versions(run: Run) -> dict[str, str | None]:
    """The installed versions of the numerical libraries that this run uses."""
    names = list(_LIBRARIES_OF_EVERY_RUN)
    if run.method in RECIPES and RECIPES[run.method].solver == "sdp":
        names += _LIBRARIES_OF_THE_SDP
    if run.top_k is not None:
        names += _LIBRARIES_OF_LISTS
    if run.embedder == "node2vec":
        names += _LIBRARIES_OF_NODE2VEC
    return {name: version_of(name) for name in names}


def changed_libraries(run: Run, provenance: dict[str, Any]) -> list[str]:
    """How the installed libraries differ from those that a result records, in words.

    A library that the result does not mention counts as unchanged.
    """
    changes = []
    for name, installed in library_versions(run).items():
        recorded = provenance["versions"].get(name, installed)
        if recorded != installed:
            changes.append(f"{name} is {installed or 'absent'} and was {recorded or 'absent'}")
    return changes


def changed_libraries_of_any(results: dict[Run, dict[str, Any]]) -> list[str]:
    """Each way in which the installed libraries differ from those of some stored result."""
    changes = set()
    for run, stored in results.items():
        changes.update(changed_libraries(run, stored["provenance"]))
    return sorted(changes)


@functools.cache
def version_of(library: str) -> str | None:
    """The installed version, or None if the library is not installed."""
    try:
        return importlib.metadata.version(library)
    except importlib.metadata.PackageNotFoundError:
        return None


def processor() -> str:
    """The processor's model name."""
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists():
        model = re.search(r"model name\s*: (.*)", cpuinfo.read_text(encoding="utf-8"))
        if model:
            return model[1]
    return platform.processor()


@functools.cache
def _commit() -> str | None:
    """The checked-out commit, marked dirty if the code that a run can use differs from it."""
    commit = sources.git("rev-parse", "--short", "HEAD").decode().strip()
    if not commit:
        return None
    committed_code = sources.from_commit(commit)
    if committed_code and committed_code.digest == sources.WORKING_TREE.digest:
        return commit
    return f"{commit}-dirty"
