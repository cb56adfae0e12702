"""After a fit: find the other readings of the values that would fit clearly better.

A *trial* is the closest fit to one reading (see `recovery.closest`). Trials find a wrong convention
in partial, noisy or rounded data, where the closed form cannot.
"""

from typing import NamedTuple

from erlib._utils.errors import InputError
from erlib.extensions.checks import structure, times
from erlib.extensions.checks.closeness import LEAST_NOISE, Closeness
from erlib.extensions.checks.examination import Examination, fit_closely
from erlib.extensions.checks.readings import Reading, other_readings
from erlib.extensions.conventions import undo_convention
from erlib.measurements import Measurements

_FEW_NODES = 40  # Up to here trials are cheap, and resistances may form no triangle to test.

_TIMES_ARE_STEPS = "erlib counts times in the steps of a walk that always moves"


class Proposal(NamedTuple):
    """A reading, and the evidence for it."""

    reading: Reading
    evidence: str


def propose_readings(as_given: Examination) -> list[Proposal]:
    """The readings that suit the values clearly better than the one given, the likeliest first."""
    residuals = as_given.residuals
    measurements = residuals.measurements

    readings_of_times = []
    if times.need_a_unit(residuals):
        found = times.read_times(measurements, residuals.used, as_given.request)
        readings_of_times = found.readings
        # Heavy edges between unmeasured pairs can mimic times that are too long, so a close fit
        # does not vouch for those. Nothing mimics times that are too short.
        if found.are_too_long or (found.are_too_short and as_given.miss):
            best = [reading for reading, _ in _best(found.readings, as_given)]
            if not best:  # The graph is too large for trials.
                best = found.readings
            return [Proposal(reading, _TIMES_ARE_STEPS) for reading in best]

    if not as_given.is_worth_a_closer_fit:
        return []
    if measurements.kind == "resistance" and not _may_be_conductances(measurements):
        return []

    fits_as_given = [residuals, as_given.closest]
    if readings_of_times:
        # Their trials start from a graph of their own, so the values as given get that start too.
        start = readings_of_times[0].first_weights
        fits_as_given.append(fit_closely(measurements, residuals.used, as_given.request, start))
    to_beat = min(Closeness.of(fit) for fit in fits_as_given if fit is not None)

    readings = [*other_readings(measurements, residuals.used), *readings_of_times]
    return [
        Proposal(reading, closeness.describe_gain_over(to_beat))
        for reading, closeness in _best(readings, as_given)
        if closeness.beats(to_beat)
    ]


def _may_be_conductances(measurements: Measurements) -> bool:
    """Resistances obey the triangle inequality, so suspect them if their reciprocals do better."""
    if len(measurements.nodes) <= _FEW_NODES:
        return True
    try:
        reciprocals = undo_convention(measurements, "reciprocal")
    except InputError:  # A zero has no reciprocal.
        return False
    return structure.are_distances(reciprocals)


def _best(readings: list[Reading], as_given: Examination) -> list[tuple[Reading, Closeness]]:
    """Try the readings, and return those that no other beats. They keep their order."""
    tried = []
    for reading in readings:
        trial = fit_closely(
            reading.measurements, as_given.residuals.used, as_given.request, reading.first_weights
        )
        if trial is None:
            continue
        closeness = Closeness.of(trial, reading)
        tried.append((reading, closeness))
        if closeness.noise < LEAST_NOISE:
            break  # No later reading can beat this one, so its trial is saved.

    return [
        (reading, closeness)
        for reading, closeness in tried
        if not any(rival.beats(closeness) for _, rival in tried)
    ]
