"""Say whether the values determine the learned graph, and if not, how far they are from that.

A graph is *verified* if all of these hold:

1. It has every value to the value's precision, which is stated or else read from the digits.
2. There are at least two values for each edge, so that they did not fit by chance. Nor may any one
   part of the graph be able to match whatever values it is given.
3. The values would notice the loss of any edge, and its trade for any other (`newton.trades`).
4. They would notice any further edge that is not faint.

This is evidence and no proof. It takes the values to be right and the nodes to be all there are.
It tries one trade at a time, and a graph with many more edges may have the same values.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.graphs import connected_parts, count_edges
from erlib._utils.linalg import Array, blas_threads_for, laplacian, matrix_product
from erlib.extensions.recovery.edge_count import effective_edge_count
from erlib.extensions.recovery.newton import solver as newton
from erlib.extensions.recovery.newton.given_graph import examine
from erlib.extensions.recovery.newton.objective import has_spare_values, strictest_sd
from erlib.extensions.recovery.newton.settings import SETTINGS as NEWTON
from erlib.extensions.recovery.newton.thinning import step_work
from erlib.extensions.recovery.newton.trades import Findings, Pair
from erlib.extensions.recovery.request import Request
from erlib.fit import Fit
from erlib.measurements import count_missing_pairs, measured_pairs


@dataclasses.dataclass(frozen=True)
class Settings:
    """The thresholds of the four conditions. Those of a trade are settings of `newton`."""

    # A value is missed if it is off by this many standard deviations. Rounding stays within 1.8.
    missed_z: float = 5
    # The chi-squared may exceed its mean by this many of its own standard deviations.
    chi_squared_z: float = 4
    # A further edge is faint if its leverage is below this.
    faint_leverage: float = 0.01
    # The trades are not tried if that takes more work than this, which is about a minute.
    most_work: float = 1e12


SETTINGS = Settings()


class Verification(NamedTuple):
    """The values of `Fit.verified` and `Fit.verification`."""

    verified: bool
    words: str


def verify(fit: Fit, request: Request) -> Verification:
    """Apply the four conditions to a fit whose measurements hold any stated noise as their sd."""
    measurements = fit.measurements
    obstacle = _obstacle(fit)
    if obstacle:
        return Verification(False, obstacle)

    noise_sd = 0.0 if request.states_zero_noise else None
    sd = strictest_sd(measurements, noise_sd)
    edge_count = count_edges(fit.weights)
    shortcomings = [_describe_misses(fit, sd, edge_count), _describe_scarcity(fit, edge_count)]
    if any(shortcomings):
        return Verification(False, ", and ".join(filter(None, shortcomings)))

    fits = f"its {edge_count:,} edges give all {len(measurements):,} values to their precision"
    with blas_threads_for(len(fit.nodes)):
        if _is_settled_by_theorem(fit, sd):
            return Verification(True, f"{fits}, and no other graph has the values of all pairs")
        findings = _try_trades(fit, request, noise_sd, edge_count)

    if findings is None:
        return Verification(False, f"{fits}, but it is too large to be tested for other graphs")
    if findings.trades:
        return Verification(False, f"{fits}, but {_describe_trades(fit, findings.trades)}")
    if findings.loose_pairs:
        u, v = (fit.nodes[node] for node in findings.loose_pairs[0])
        count = len(findings.loose_pairs)
        return Verification(
            False,
            f"{fits}, but no other value confirms {count:,} of them, such as that of"
            f" ({u!r}, {v!r}), so the edges there may be wrong",
        )
    if findings.hidden_leverage > SETTINGS.faint_leverage:
        words = f"{fits}, but that precision would not show every further edge"
        if measurements.sd is None:
            words += ". If the values are exact, give --noise-sd 0"
        return Verification(False, words)

    words = f"{fits}, and none can be traded for another without the values showing it"
    if findings.unconfirmed_values:
        words += f". It trusts {findings.unconfirmed_values:,} value(s) that no other confirms"
    return Verification(True, words)


def _obstacle(fit: Fit) -> str:
    """Say what rules the fit out before any of the conditions is tried, or return ""."""
    if fit.measurements.kind not in newton.KINDS:
        return "only a graph from resistances or commute times can be verified"
    if fit.misfit:
        return "the graph is in doubt, as the warning says"
    if fit.left_out:
        return f"{len(fit.left_out):,} value(s) were left out: correct or remove them"
    if fit.measurements.values.min() <= 0:
        return "some values are zero or less, which no graph gives"
    if len(connected_parts(fit.weights)) > 1:
        return "the values do not link all the nodes"
    return ""


def _describe_misses(fit: Fit, sd: Array, edge_count: int) -> str:
    """Say how the graph breaks condition 1, or return ""."""
    errors = np.log(fit.fitted / fit.measurements.values)
    z_scores = np.abs(errors / sd)
    spare_values = max(len(errors) - edge_count, 1)
    limit = spare_values + SETTINGS.chi_squared_z * np.sqrt(2 * spare_values)
    if z_scores.max() <= SETTINGS.missed_z and np.square(z_scores).sum() <= limit:
        return ""
    return (
        f"the graph misses the values by {np.sqrt(np.mean(errors**2)):.1g} of their size where"
        f" their precision is {np.median(sd):.1g}"
    )


def _describe_scarcity(fit: Fit, edge_count: int) -> str:
    """Say how the values break condition 2, or return "" if they would do without faint edges."""
    value_count = len(fit.measurements)
    if has_spare_values(value_count, edge_count):
        return ""

    n = len(fit.nodes)
    edges = f"{edge_count:,} edges"
    # A method that leaves faint weights everywhere has far fewer edges than it has weights.
    if edge_count > value_count:
        edge_count = round(effective_edge_count(fit.weights))
        edges = f"about {edge_count:,} edges"
        if has_spare_values(value_count, edge_count):
            return "it has faint weights on more pairs than there are values"

    needed = NEWTON.values_per_edge * edge_count
    if needed > n * (n - 1) // 2:
        return f"{edges} on {n:,} nodes leave too few pairs to confirm them"
    return f"{edges} need at least {needed:,} values, not {value_count:,}"


def _is_settled_by_theorem(fit: Fit, sd: Array) -> bool:
    """Tell whether all pairs are measured, so precisely that Theorem 1 leaves no weight in doubt.

    This takes only n x n products, so it serves graphs of any size. By the theorem, errors dR in
    the resistances change the Laplacian by L dR L / 2. If they are independent, the variance of
    that is at most half of (L * L) var(R) (L * L), where * multiplies entry by entry.
    """
    measurements = fit.measurements
    if count_missing_pairs(measurements):
        return False

    pairs = measured_pairs(measurements)
    resistances = measurements.values
    if measurements.kind == "commute":
        resistances = resistances / fit.weights.sum()
    squares = laplacian(fit.weights) ** 2
    variances = pairs.adjacency(np.square(sd * resistances))
    weight_variances = pairs.take(matrix_product(matrix_product(squares, variances), squares)) / 2

    # Each edge must stand out from zero, and each other pair must be shown to be faint.
    weights = pairs.take(fit.weights)
    to_notice = np.where(weights > 0, weights, SETTINGS.faint_leverage / resistances)
    return bool((NEWTON.noticed_z * np.sqrt(weight_variances) < to_notice).all())


def _try_trades(
    fit: Fit, request: Request, noise_sd: float | None, edge_count: int
) -> Findings | None:
    """Look for trades, or return None if that takes too much time, memory or precision."""
    if step_work(len(fit.nodes), edge_count, len(fit.measurements)) > SETTINGS.most_work:
        return None
    candidates = None if request.candidates is None else request.candidates.toarray()
    try:
        return examine(fit.measurements, fit.weights, noise_sd, candidates, request.seed)
    except (InputError, np.linalg.LinAlgError):
        return None


def _describe_trades(fit: Fit, trades: dict[Pair, Pair | None]) -> str:
    def name(pair: Pair) -> str:
        return f"({fit.nodes[pair[0]]!r}, {fit.nodes[pair[1]]!r})"

    edge, substitute = next(iter(trades.items()))
    example = f"{name(edge)} could go"
    if substitute is not None:
        example = f"{name(substitute)} could replace {name(edge)}"
    return f"they leave {len(trades):,} of those edges open: for example, {example}"
