"""Pick a method from the measurements alone."""

import contextlib
import dataclasses
from collections.abc import Callable
from typing import Any

from erlib._errors import InputError
from erlib._graphs import Pairs
from erlib._measurements import Measurements, groups, missing_pairs
from erlib._solvers.ours.propagation import active_count
from erlib._solvers.shared.common import Solution
from erlib._solvers.shared.least_squares import LeastSquares

_POSTERIOR_WORK = 2.5e9  # |S|^2 x active pairs: about a tenth of a second a round
_FEW_NODES = 20  # too few for a latent space to help
_SECOND_OPINION_NODES = 150

OPTIONS = ("unweighted", "noise_sd", "candidates", "max_iter")


def pick(seen: Measurements, given: dict[str, Any], run: Callable[[str], Solution]) -> tuple[str, Solution]:
    """Run the strongest method that suits the data, and add the reason to its notes."""

    def chosen(name: str, reason: str, solution: Solution) -> tuple[str, Solution]:
        return name, dataclasses.replace(solution, notes=(f"auto picked {name}: {reason}", *solution.notes))

    allowed = given.get("candidates")
    complete = not missing_pairs(seen)
    # A tree can match any n - 1 values, so it needs more than that to be believed.
    tree_possible = seen.kind == "resistance" and len(seen) >= len(seen.nodes) and len(groups(seen)) == 1
    name, reason = ("exact", "the data are complete and consistent") if complete else ("tree", "a tree fits exactly")
    if complete or tree_possible:
        with contextlib.suppress(InputError):
            solution = run(name)
            if not solution.shortfall and (allowed is None or not solution.weights[~allowed].any()):
                return chosen(name, reason, solution)

    why = "no graph fits the complete data exactly" if complete else "some pairs are unmeasured"
    pairs = len(seen.nodes) * (len(seen.nodes) - 1) // 2 if allowed is None else int(allowed.sum()) // 2
    work = len(seen) ** 2 * active_count(len(seen), pairs)
    if given.get("unweighted") and seen.kind == "resistance" and work <= _POSTERIOR_WORK:
        return chosen("posterior", f"{why}, and the graph is small and unweighted", run("posterior"))
    determined = not given.get("unweighted") and len(seen) >= pairs
    if determined and (allowed is not None or len(seen.nodes) <= _FEW_NODES):
        return chosen("gd", f"{why}, and there is a value for each unknown weight", run("gd"))
    solution = run("whitened")
    if determined and len(seen.nodes) <= _SECOND_OPINION_NODES:
        # Weights that span decades can defeat whitened's prior. Overfitting alone gains less than this.
        other, misfit = run("gd"), LeastSquares(seen, edges := Pairs.of(len(seen.nodes)))
        if 4 * misfit(edges.take(other.weights))[0] < misfit(edges.take(solution.weights))[0]:
            return chosen("gd", f"{why}, and it fits them far better than whitened", other)
    return chosen("whitened", why, solution)
