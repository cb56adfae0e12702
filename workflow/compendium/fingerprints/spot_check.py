"""Recompute a few cheap committed runs of each method, and compare them with what is stored.

This is coarser than a comparison of fingerprints, but it needs no earlier code. So it works in a
shallow clone, without git, and on any processor. `make test` and `make verify` both run it.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from compendium import store
from compendium.compute import compute
from compendium.runs import Run

# The settings that several of the runs below share.
_SHORT: dict[str, Any] = {"steps": 50, "timed": True, "memory": True}
_SDP: dict[str, Any] = {"timed": True, "time_limit": 20}
_LISTS: dict[str, Any] = {"kind": "pagerank", "damping": 0.85, "top_k": 32}

# Each of these gives nearly the same on every processor, which not every run does: where many
# graphs fit the data, another rounding can move the edges learned by several percentage points.
# `sdp_paper` is absent, since its one committed run ends at its time limit with no numbers.
RUNS = (
    Run("preferential-100", "authors", 0.25, **_SHORT),
    Run("preferential-200", "authors", 0.25, **_SHORT),
    Run("fb_small_d", "authors_blocks", 0.1, steps=1000),
    Run("fb_small_a", "paper_start", 0.25, 0.1, steps=10000),
    Run("preferential-100", "faster", 0.25, **_SHORT),
    Run("karate", "faster", 0.25, 0.1, steps=1000),
    Run("grid", "sdp_block", 0.1, **_SDP),
    Run("grid", "convex", 0.1, 0.1, seed=3),
    Run("grid", "convex", 1),
    Run("grid", "degree", 0.25),
    Run("knn", "degree", 0.1, 0.1),
    Run("block_model-100", "auto", 0.25, seed=2),  # newton finishes it
    Run("les_miserables", "auto", 0.25, 0.1),
    Run("block_model-100", "auto_unit", 0.25),  # rounds to the exact graph
    Run("grid", "auto_unit", 0.25, seed=2),  # by posterior
    Run("preferential-400", "auto_unit", **_LISTS),
    Run("preferential-100", "auto", exclude_neighbors=True, **_LISTS),
    Run("preferential-100", "whitened", 0.1, 0.04),
    Run("knn", "completion", 0.1, 0.1, uses=True),
    Run("preferential-100", "whitened_unit", 0.25, 0.1, steps=1000),
    Run("fb_small_d", "whitened_unit", 0.25, kind="pagerank", alpha=0.15),
    Run("knn", "describe"),
    Run("knn_apart-1", "describe"),
    Run("polblogs", "audit", draws=1, sweep=False, **_LISTS),
    Run("clustered-200", "audit", embedder="netmf", dimensions=32),
)

# For each part of a result, the (relative, absolute) difference that rounding can explain.
_TOLERANCES = {
    "edges_learned": (0, 2),  # percentage points
    "ranking_baseline": (0, 2),
    "clusters_found": (0, 2),
    "generalization": (0.1, 1e-9),
    "total_weight": (0.01, 0),
    "first_steps": (1e-3, 1e-12),  # the objective, before rounding has been magnified
}
_EXACT = ("solver", "measurements", "misfit", "nodes", "edges", "edges_between_clusters")


def disagreements(run: Run) -> list[str]:
    """Compute a committed run again, and say in words where it differs from the stored result."""
    stored = store.committed(run.network)[run]["result"]
    # A slow machine must not run into the time limit, and memory is not compared.
    fresh = compute(dataclasses.replace(run, time_limit=None, memory=False))
    # An audit keeps its numbers one level down, under "audit".
    return compare(stored.get("audit", stored), fresh.get("audit", fresh))


def compare(stored: dict[str, Any], fresh: dict[str, Any]) -> list[str]:
    """The parts of two results that differ by more than another processor explains."""
    found = []
    for name in (*_EXACT, *_TOLERANCES):
        if name in stored and not _agree(name, stored[name], fresh.get(name, math.nan)):
            found.append(f"{name} is {fresh.get(name)}, and {stored[name]} is stored")
    return found


def _agree(name: str, stored: Any, fresh: Any) -> bool:
    if name in _EXACT:
        return bool(fresh == stored)
    if np.shape(fresh) != np.shape(stored):
        return False
    relative, absolute = _TOLERANCES[name]
    return np.allclose(fresh, stored, rtol=relative, atol=absolute)
