"""The checks for top-k lists: try their other readings, and judge the fit.

Lists can be too many for trials by least squares, so each reading is learned with "lists" itself.
"""

from collections.abc import Callable

import numpy as np

from erlib._utils.errors import notice
from erlib.extensions.checks import structure
from erlib.extensions.checks.closeness import Closeness
from erlib.extensions.checks.examination import Examination
from erlib.extensions.checks.readings import Reading, as_shares
from erlib.extensions.checks.recommendations import judge_ordinary_lists
from erlib.extensions.checks.residuals import NOTICEABLE_ERROR, Residuals
from erlib.extensions.checks.verdict import Verdict, judge
from erlib.extensions.recovery.lists.solver import Result
from erlib.extensions.recovery.request import Request
from erlib.extensions.sampling.top_scores import typical_list_sum
from erlib.extensions.sampling.walk import damping_of
from erlib.measurements import Measurements, select_values

_SUM_MARGIN = 1.1  # A typical list may sum to this many times the damping factor.
_DAMPING_TOLERANCE = 0.05  # The damping that the scores show may differ this much from the stated.


def solve_with_checks(
    lists: Measurements, request: Request, solve: Callable[[Measurements], Result]
) -> tuple[Result, Verdict]:
    """Learn the scores as given, or under another reading if that passes the rule of `misfit`.

    `lists` has any stated noise as its sd, and `solve` learns a graph from such lists.
    """
    result = solve(lists)
    verdict = Verdict()
    if not lists.order_only:
        result, verdict = _check_scores(lists, result, request, solve)

    if result.fit._convergence_messages:  # A run that was cut short would lose any comparison.
        return result, verdict

    # If the neighbours are left out, nearly every edge is wrong, so that cause comes first.
    of_neighbours = judge_ordinary_lists(result.fit)
    return result, Verdict(
        of_neighbours.misfit or verdict.misfit, verdict.notes + of_neighbours.notes
    )


def _check_scores(
    lists: Measurements, result: Result, request: Request, solve: Callable[[Measurements], Result]
) -> tuple[Result, Verdict]:
    as_given = _examine(result, lists, request)
    cause = _impossible_scores(lists, result)

    reading = _other_reading(lists, as_given.residuals)
    if reading is None:
        return result, judge(as_given, cause)

    reread_result = solve(reading.measurements)
    reread = _examine(reread_result, reading.measurements, request)
    closeness = Closeness.of(reread.residuals)
    to_beat = Closeness.of(as_given.residuals)
    if not closeness.beats(to_beat):
        return result, judge(as_given, cause)

    evidence = closeness.describe_gain_over(to_beat)
    if reread.miss is None and not _impossible_scores(reading.measurements, reread_result):
        notice(f"{reading}, and are read so: {evidence}")
        return reread_result, judge(reread, "")
    return result, judge(as_given, cause or f"{reading}: {evidence}")


def _other_reading(lists: Measurements, residuals: Residuals) -> Reading | None:
    reading = as_shares(Reading(lists), lists)
    if reading.causes:
        return reading
    if structure.is_nearly_symmetric(lists) and residuals.implied_noise > NOTICEABLE_ERROR:
        return reading.undo("symnorm")
    return None


def _examine(result: Result, lists: Measurements, request: Request) -> Examination:
    """On a large graph, the errors that are examined are those of some of the sources."""
    positions, fitted = result.fit._compared
    compared = select_values(lists, positions)
    return Examination(Residuals(result.fit, compared, fitted, request.states_zero_noise), request)


def _impossible_scores(lists: Measurements, result: Result) -> str:
    """Describe how the scores contradict the stated damping factor, or return "" if they do not."""
    stated_damping = damping_of(lists.alpha)

    # A source keeps at least 1 - damping of its score, so the others share no more than the rest.
    # Noise in the scores' logarithms raises their mean, and exp(noise^2) leaves room for that.
    list_sum = typical_list_sum(lists)
    if list_sum > _SUM_MARGIN * stated_damping * np.exp(result.noise**2):
        return (
            f"the scores were rescaled (--order-only), or --damping is wrong: a typical list sums"
            f" to {list_sum:.2g}, which no walk with this damping gives"
        )

    # The noisier the scores are, the less precisely they show the damping. NaN is not judged.
    if abs(result.damping - stated_damping) > _DAMPING_TOLERANCE + result.noise / 2:
        return (
            f"--damping is wrong: nodes with few edges show a damping near {result.damping:.2f},"
            f" and {stated_damping:.2f} is stated. Otherwise give --order-only"
        )
    return ""
