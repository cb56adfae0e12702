"""What the pilot run and the main run share: the data, the assumptions and the working unit.

The model of the weights expects a typical edge to weigh about 1. So the runs work in a unit in
which it does. To return to the user's unit, multiply a weight by `Problem.scale` and a measured
value by `Problem.unit`. For resistances, for example, unit = 1 / scale.
"""

import dataclasses

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery.rounding import round_if_exact
from erlib.extensions.recovery.whitened.initialize import FirstEstimates, first_estimates
from erlib.extensions.recovery.whitened.settings import Settings
from erlib.measurements import Measurements, measure_of


@dataclasses.dataclass(frozen=True)
class Problem:
    """The arguments of one call of `solve`, and what follows from them before any run."""

    measurements: Measurements
    candidates: Array | None
    unweighted: bool
    seed: int
    settings: Settings
    edges: Pairs  # the pairs that may be edges; a vector of weights has an entry for each
    estimates: FirstEstimates  # in the user's unit
    degrees: Array  # the estimated degrees, in the working unit
    scale: float  # a weight in the user's unit, over the same weight in the working unit
    unit: float  # the same ratio for a measured value

    def exact_graph(self, weights: Array) -> Array | None:
        """The weights as 0 or 1, if the graph is unweighted and they then match every value."""
        if not self.unweighted:
            return None
        return round_if_exact(self.measurements, self.edges, weights)


def set_up(
    measurements: Measurements,
    candidates: Array | None,
    unweighted: bool,
    seed: int,
    settings: Settings,
) -> Problem:
    """Make the first estimates, and choose the working unit from them."""
    edges = Pairs.of(len(measurements.nodes), candidates)
    estimates = first_estimates(measurements, seed, settings, any_pair=candidates is None)
    degrees, scale = _in_working_unit(measurements, estimates.degrees, unweighted, settings)
    _, unit = measure_of(measurements).rescaled(scale)
    return Problem(
        measurements=measurements,
        candidates=candidates,
        unweighted=unweighted,
        seed=seed,
        settings=settings,
        edges=edges,
        estimates=estimates,
        degrees=degrees,
        scale=scale,
        unit=unit,
    )


def _in_working_unit(
    measurements: Measurements, degrees: Array, unweighted: bool, settings: Settings
) -> tuple[Array, float]:
    """Degrees at which a typical edge weighs 1, and the factor back to the user's unit.

    Where the size of an edge is unknown, the median node is taken to have sqrt(n) edges.
    """
    measure = measure_of(measurements)
    scale = float(np.median(degrees)) / np.sqrt(len(measurements.nodes))

    if measure.scale_free:
        # Every multiple of a graph has the same values, so there is no unit to go back to.
        if measure.distance:
            return degrees / scale, 1.0
        # A fit to scores finds the right density best if it starts from too sparse a graph.
        return degrees / scale * settings.score_start_density, 1.0

    if unweighted:
        _require_unweighted_size(measurements, degrees, settings)
        return degrees, 1.0

    return degrees / scale, scale


def _require_unweighted_size(
    measurements: Measurements, degrees: Array, settings: Settings
) -> None:
    """Refuse values whose estimated degrees no unweighted graph could give."""
    n = len(measurements.nodes)
    least = 0.0
    if measure_of(measurements).distance:
        # No resistance exceeds n, that of a path. A degree is estimated as about 1/resistance.
        least = settings.least_degree_factor / n

    if not least < np.median(degrees) < settings.most_degree_factor * n:
        raise InputError(
            f"no unweighted graph on {n} nodes has values of this size; check their unit"
        )
