"""Pick a method from the measurements alone."""

import contextlib
import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from erlib._errors import InputError
from erlib._measurements import Measurements, groups, missing_pairs
from erlib._solvers.common import Solution

OPTIONS = ("unweighted", "noise_sd", "candidates", "max_iter")


def pick(seen: Measurements, given: dict[str, Any], run: Callable[[str], Solution]) -> tuple[str, Solution]:
    """Run the strongest method that suits the data, and add the reason to its notes."""

    def chosen(name: str, reason: str, solution: Solution) -> tuple[str, Solution]:
        return name, dataclasses.replace(solution, notes=(f"auto picked {name}: {reason}", *solution.notes))

    allowed = given.get("candidates")
    complete = not missing_pairs(seen)
    # A tree can match any n - 1 values, so it needs more than that to be believed.
    tree_possible = seen.kind == "resistance" and len(seen) >= len(seen.nodes) and len(groups(seen)) == 1
    name, reason = (
        ("exact", "the data are complete and consistent") if complete else ("tree", "a tree fits exactly")
    )
    if complete or tree_possible:
        with contextlib.suppress(InputError):
            solution = run(name)
            if not solution.shortfall and (allowed is None or not solution.weights[~allowed].any()):
                return chosen(name, reason, solution)

    why = "no graph fits the complete data exactly" if complete else "some pairs are unmeasured"
    return chosen("gd", why, run("gd"))
