"""The method "auto": pick a method from the measurements alone, and say why.

Top-k lists go to "lists". For other data the first of these that applies is taken:

1. A closed form, "exact" or "tree", if its graph has the values.
2. "newton", for a few resistances that span decades or are nearly complete, if it convinces.
3. "whitened" in parts, for a large graph that can be cut into them.
4. "posterior", for the resistances of a small unweighted graph.
5. "gd", if there is a value for each unknown weight and the problem is small.
6. "whitened".

The last four are the *general methods*. Where the values are precise and many, "newton" then tries
to finish their graph (see `finish`). The *unknowns* are the weights to be found: one for each pair
of nodes, or for each candidate edge if the user has given those.

The rules are erlib's own.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.graphs import Pairs
from erlib.extensions.recovery import finish
from erlib.extensions.recovery.posterior.propagation import active_count
from erlib.extensions.recovery.task import Task
from erlib.measurements import Measurements, count_missing_pairs, linked_groups
from erlib.problems import LeastSquares
from erlib.solvers import closed_form
from erlib.solvers.solution import Solution


@dataclasses.dataclass(frozen=True)
class Settings:
    """Which general method is tried on problems of which size.

    The size from which a graph is learned in parts is a setting of that method, in `large`.
    """

    # Up to this many nodes "whitened" has no advantage, as its model of the weights does not help.
    few_nodes: int = 20
    # Up to this many nodes, "gd" runs after "whitened", in case it fits far better.
    second_opinion_nodes: int = 150
    # "gd" then wins if its objective is this many times lower. Overfitting alone gains less.
    second_opinion_gain: float = 4
    # The limit on values^2 x active pairs for "posterior", where the active pairs are those that
    # it keeps in its Jacobian. At the limit, one of its rounds takes about a tenth of a second.
    posterior_work: float = 2.5e9


SETTINGS = Settings()


class Choice(NamedTuple):
    """A method, the reason for picking it, and its result."""

    method: str
    reason: str
    solution: Solution


def uses_lists(measurements: Measurements, method: str) -> bool:
    """Whether "lists" is to run, because the user asks for it or because "auto" picks it."""
    if method != "auto":
        return method == "lists"
    if measurements.top_k is None:
        return False
    if measurements.order_only or count_missing_pairs(measurements):
        return True

    # Lists that hold every score may have a closed form, which is better.
    try:
        solution = closed_form.solve_exact(measurements)
    except (InputError, np.linalg.LinAlgError):
        return True
    return bool(solution.convergence_message)


def pick(task: Task) -> tuple[str, Solution]:
    """Run the strongest dense method that suits the data, and add the reason to its notes."""
    closed = _try_closed_form(task)
    if finish.applies(task.measurements, task.options):
        choice = _with_newton(task, closed)
    else:
        choice = _general(task, closed)

    notes = (f"auto picked {choice.method}: {choice.reason}", *choice.solution.notes)
    return choice.method, dataclasses.replace(choice.solution, notes=notes)


def _try_closed_form(task: Task) -> Choice | None:
    """The closed form for complete data or for a tree, if its graph has the values."""
    if not count_missing_pairs(task.measurements):
        method = "exact"
        reason = "the data are complete and consistent"
    elif _could_confirm_a_tree(task.measurements):
        method = "tree"
        reason = "a tree fits exactly"
    else:
        return None

    try:
        solution = task.run(method)
    except InputError:
        return None
    if solution.convergence_message:
        return None
    if task.candidates is not None and solution.weights[~task.candidates].any():
        return None
    return Choice(method, reason, solution)


def _could_confirm_a_tree(measurements: Measurements) -> bool:
    """A tree can match any n - 1 resistances, so it needs more than that to be believed."""
    if measurements.kind != "resistance" or len(measurements) < len(measurements.nodes):
        return False
    return len(linked_groups(measurements)) == 1


def _general(task: Task, closed: Choice | None) -> Choice:
    """The best method other than "newton"."""
    if closed is not None:
        return closed

    in_parts: Solution | None = task.run("large")
    if in_parts is not None:
        return Choice("whitened", "the graph is large, and falls into parts", in_parts)

    if count_missing_pairs(task.measurements):
        reason = "some pairs are unmeasured"
    else:
        reason = "no graph fits the complete data exactly"

    if _suits_posterior(task):
        reason += ", and the graph is small and unweighted"
        return Choice("posterior", reason, task.run("posterior"))

    suits_gd = not task.unweighted and len(task.measurements) >= task.unknown_count
    some_pairs_are_excluded = task.unknown_count < task.pair_count
    if suits_gd and (some_pairs_are_excluded or task.node_count <= SETTINGS.few_nodes):
        reason += ", and there is a value for each unknown weight"
        return Choice("gd", reason, task.run("gd"))

    whitened = Choice("whitened", reason, task.run("whitened"))
    if suits_gd and task.node_count <= SETTINGS.second_opinion_nodes:
        return _whitened_or_gd(task, whitened)
    return whitened


def _suits_posterior(task: Task) -> bool:
    if not task.unweighted or task.measurements.kind != "resistance":
        return False
    value_count = len(task.measurements)
    work = value_count**2 * active_count(value_count, task.unknown_count)
    return work <= SETTINGS.posterior_work


def _whitened_or_gd(task: Task, whitened: Choice) -> Choice:
    """Run "gd" too, since weights that span decades can defeat the prior of "whitened"."""
    gd = task.run("gd")

    edges = Pairs.of(task.node_count)
    objective = LeastSquares(task.measurements, edges)
    # The objective returns its value, and a function for its gradient that is not needed here.
    gd_objective = objective(edges.take(gd.weights))[0]
    whitened_objective = objective(edges.take(whitened.solution.weights))[0]

    if SETTINGS.second_opinion_gain * gd_objective < whitened_objective:
        return Choice("gd", f"{whitened.reason}, and it fits them far better than whitened", gd)
    return whitened


def _with_newton(task: Task, closed: Choice | None) -> Choice:
    """Choose between "newton" and the other methods, for data that it can take."""
    measurements = task.measurements
    options = task.options
    if closed is not None:
        polished = finish.polish(measurements, options, closed.solution)
        if polished is not None:
            return closed._replace(solution=polished)

    if finish.goes_first(measurements, options):
        newton = finish.try_newton(measurements, options)
        if newton is not None and finish.is_convincing(measurements, options, newton):
            reason = "it fits every reading closely, and there are enough of them to tell"
            return Choice("newton", reason, newton)
        general = _general(task, closed)
        if newton is not None and not finish.wins(measurements, options, newton, general.solution):
            newton = None
    else:
        general = _general(task, closed)
        if general.solution.parts:  # Each part has been finished.
            return general
        newton = finish.finish(measurements, options, general.solution)

    if newton is None:
        return general
    reason = f"it fits the readings far better than {general.method}, relative to their size"
    return Choice("newton", reason, newton)
