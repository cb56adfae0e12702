"""Fit again where another reading, a few outliers or the method itself explain a poor fit."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from erlib._utils.errors import InputError, notice
from erlib.extensions.checks.closeness import Closeness
from erlib.extensions.checks.examination import Examination, fit_closely
from erlib.extensions.checks.outliers import drop_outliers, report_outliers
from erlib.extensions.checks.residuals import Residuals
from erlib.extensions.checks.trials import propose_readings
from erlib.extensions.recovery.registry import traits_of
from erlib.extensions.recovery.request import Request
from erlib.extensions.recovery.solve import solve
from erlib.fit import Fit


def refit(as_given: Examination) -> tuple[Examination, str]:
    """Return the fit to keep, and the cause of a misfit if one is likely but not mended.

    A reading is applied only if its fit passes the rule for a misfit.
    """
    request = as_given.request
    used = as_given.residuals.used

    # A wild value makes any reading that shrinks it look better. So if the fit passes without its
    # outliers, the readings must beat that fit.
    cleaned = _without_outliers(as_given)
    proposals = propose_readings(cleaned if cleaned.miss is None else as_given)
    if not proposals:
        kept = _cleaned_or_refined(as_given, cleaned)
        return kept, report_outliers(kept.residuals, used)

    for reading, evidence in proposals:
        try:
            reread = Examination.of(solve(reading.measurements, used, request), request)
        except InputError:
            continue
        kept = _cleaned_or_refined(reread, _without_outliers(reread))
        if kept.miss is None:
            notice(f"{reading}, and are read so: {evidence}")
            return kept, report_outliers(kept.residuals, used)

    reading, evidence = proposals[0]
    return as_given, f"{reading}: {evidence}"


def _cleaned_or_refined(examined: Examination, cleaned: Examination) -> Examination:
    """Choose between the fit without its outliers, `cleaned`, and one that is refined.

    A value that some graph reconciles with the others is no outlier. So where both are possible,
    values are left out only if the others are then fitted clearly better.
    """
    refined = _refined(examined)
    if refined is None:
        return cleaned
    if cleaned is examined:
        return refined
    if Closeness.of(cleaned.residuals).beats(Closeness.of(refined.residuals)):
        return cleaned
    return refined


def _without_outliers(examined: Examination) -> Examination:
    """The fit without its outliers, or `examined` itself if none is left out."""
    if not traits_of(examined.request.method).drops_outliers:
        return examined
    fit = drop_outliers(examined.fit, examined.request)
    if fit is examined.fit:
        return examined
    return Examination.of(fit, examined.request)


def _refined(examined: Examination) -> Examination | None:
    """For a fit that misses, the closest fit if that passes the rule. Otherwise None."""
    if not _may_be_refined(examined.request) or examined.miss is None:
        return None
    for closest in _closest_fits(examined):
        refined = Examination.of(_with_weights_of(closest.fit, examined.fit), examined.request)
        if refined.miss is None:
            return refined
    return None


def _may_be_refined(request: Request) -> bool:
    """Whether the user has asked for nothing that least squares would disregard."""
    return request.method == "auto" and not request.unweighted and not request.options


def _closest_fits(examined: Examination) -> Iterator[Residuals]:
    """Yield the descent from the method's graph, then a fresh one in case that was stuck."""
    if examined.closest is None:
        return
    yield examined.closest

    fresh = fit_closely(examined.fit.measurements, examined.residuals.used, examined.request)
    if fresh is not None:
        yield fresh


def _with_weights_of(closest: Fit, fit: Fit) -> Fit:
    note = f"the graph of {fit.method} missed some values, so least squares has refined it"
    return dataclasses.replace(
        fit,
        weights=closest.weights,
        expected_edges=closest.expected_edges,
        history=np.append(fit.history, closest.history),
        notes=(*fit.notes, note),
    )
