"""The last check: put what the rule has found into words, with the likeliest cause."""

from typing import NamedTuple

from erlib.extensions.checks.examination import Examination
from erlib.extensions.checks.misfit import Miss, describe_noise
from erlib.extensions.checks.outliers import most_outliers
from erlib.extensions.checks.residuals import NOTICEABLE_ERROR, Residuals
from erlib.extensions.recovery.request import Request
from erlib.measurements import measure_of

_IF_NOISE = "If this is noise, give its --noise-sd or --relative-error"


class Verdict(NamedTuple):
    """What the user is told about how well a fit explains its values."""

    misfit: str = ""  # the text of the MisfitWarning
    notes: tuple[str, ...] = ()


def judge(examined: Examination, cause: str) -> Verdict:
    """Word the verdict. `cause` is a fault that an earlier check has recognised, or is empty."""
    residuals = examined.residuals
    miss = examined.miss
    if miss is not None:
        advice = f"Probably {cause}" if cause else _advice(residuals, miss, examined.request)
        worst = residuals.describe_worst(miss.values)
        return Verdict(f"the graph misses {miss.description}: {worst}. {advice}")

    if cause:
        message = describe_doubt(cause)
        noticeable = residuals.used & residuals.exceeds(NOTICEABLE_ERROR)
        if noticeable.any():
            message += f". Fitted worst: {residuals.describe_worst(noticeable)}"
        return Verdict(message)

    note = describe_noise(residuals)
    return Verdict(notes=(note,) if note else ())


def describe_doubt(cause: str) -> str:
    """The warning for a recognised fault that the errors themselves do not show."""
    return f"the graph is in doubt. Probably {cause}" if cause else ""


def _advice(residuals: Residuals, miss: Miss, request: Request) -> str:
    """The likeliest reason for the miss, and what the user can do about it."""
    if residuals.fit.method == "lists":
        return (
            "The lists may be much shorter than the degrees, or few nodes may have one. Otherwise"
            " check --damping and the order of the columns. Give --exclude-neighbors if they leave"
            " out each source's neighbours, or --order-only if these are not PageRank scores"
        )
    if miss.by_closest_graph and miss.may_be_noise:
        return f"{_advice_on_the_values(residuals)}. {_IF_NOISE}"
    if miss.by_closest_graph:
        return _advice_on_the_values(residuals)
    if residuals.traits.plain_least_squares and request.method != "auto":
        return (
            "Least squares can stall, and sees only the largest values:"
            " try --method auto, or give the --noise-sd"
        )
    if miss.is_single and miss.values.sum() <= most_outliers(len(miss.values)):
        return "These may be outliers: measure them again, or remove them"
    if residuals.stated_sd is not None:
        return "The noise may be larger than stated, or --kind wrong"
    if residuals.fit._convergence_messages:
        return "The method has not converged: raise --max-iter"

    return f"{_advice_on_the_values(residuals)}. {_IF_NOISE}"


def _advice_on_the_values(residuals: Residuals) -> str:
    advice = "Check --kind and the values' convention (--undo)"
    if measure_of(residuals.measurements).ordered:
        advice += ", and whether the graph is directed"
    if residuals.measurements.kind == "pagerank":
        advice += " or the iterations were too few"
    return advice
