"""Look for other graphs that fit the values as well as a given one does.

A *trade* removes an edge and adds an absent pair, and adjusts the other weights to make up for it.
The values notice a trade if it raises their chi-squared by more than `noticed_z` squared. Three
kinds are tried:

- Any edge for a pair with similar slopes, or for none. The other edges are adjusted in the
  linearised model.
- A bridge for another that hangs the same nodes elsewhere. Halfway between the two the graph has a
  cycle, which the values would notice, so the linearised model cannot see this trade.
- All edges of one node for those of another, which only swaps their names.
"""

from typing import NamedTuple

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.newton.information import EdgeRegression
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective
from erlib.extensions.recovery.newton.settings import SETTINGS

Pair = tuple[int, int]

_BRIDGE_LEVERAGE = 1 - 1e-6  # A bridge has the leverage 1, up to round-off.
_TWIN_TOLERANCE = 1e-3  # Two nodes are twins if their weights agree to this share.


class Findings(NamedTuple):
    """What the values leave open about a graph."""

    # For each edge that is not needed, the pair that can replace it, or None if it can just go.
    trades: dict[Pair, Pair | None]
    hidden_leverage: float  # the largest that one further edge could have without being noticed
    # A value is *unconfirmed* if the edges would follow it even if it were wrong.
    unconfirmed_values: int
    # Those of them that are not simply the reading of one edge. The edges near such a pair can
    # match any value, so quite other edges there might do so too.
    loose_pairs: list[Pair]


def find_trades(objective: Objective, graph: Linearised, rng: np.random.Generator) -> Findings:
    """Find the trades that the values would not notice."""
    sd = np.maximum(objective.sd, SETTINGS.min_uncertainty_noise)
    regression = EdgeRegression(objective, graph, sd, prior_variances=1.0)
    trades, hidden_leverage = _linear_trades(regression, rng)

    # This matrix holds 1 / variance for each measured resistance, and 0 for the other pairs.
    precisions = objective.pairs.adjacency(1 / np.square(sd * objective.values))
    trades = _swaps_of_nodes(graph, precisions) | _moves_of_bridges(graph, precisions) | trades

    unconfirmed = regression.absorbed_shares() > SETTINGS.unconfirmed_share
    leverages = objective.pairs.take(graph.edges.adjacency(graph.leverages))
    loose = objective.pairs.subset(unconfirmed & (leverages < SETTINGS.direct_leverage))
    loose_pairs = list(zip(loose.rows.tolist(), loose.columns.tolist(), strict=True))
    return Findings(trades, hidden_leverage, int(unconfirmed.sum()), loose_pairs)


def likeliest_substitutes(
    regression: EdgeRegression, information: Array, rng: np.random.Generator
) -> Array:
    """Return the positions of the absent pairs that come nearest to replacing some edge.

    Let beta_ef be the change in the edge e that imitates a unit of the pair f. Replacing e takes
    x_e / beta_ef of f, which raises the chi-squared by c_f (x_e / beta_ef)^2. The pairs are ranked
    by the sum over e of the reciprocal, which random signs estimate for all of them at once.
    """
    graph = regression.graph
    signs = rng.choice([-1.0, 1.0], (SETTINGS.probes, len(graph.present)))
    scores = np.zeros(len(graph.edges))
    for probe in signs / graph.leverages[graph.present]:
        vector = regression.slopes.T @ regression.coefficients(probe)
        scores += regression.products_with_all_pairs(vector) ** 2 / (information + 1)

    absent = np.flatnonzero(graph.weights == 0)
    count = max(SETTINGS.min_substitutes, SETTINGS.substitutes_per_node * graph.edges.n)
    return absent[np.argsort(-scores[absent], kind="stable")[:count]]


def _linear_trades(
    regression: EdgeRegression, rng: np.random.Generator
) -> tuple[dict[Pair, Pair | None], float]:
    """Return the trades of the first kind, and the largest leverage that could be hidden."""
    graph = regression.graph
    leverages = graph.leverages[graph.present]
    variances = regression.variances()

    information = regression.estimate_information(rng)
    substitutes = likeliest_substitutes(regression, information, rng)
    slopes = regression.objective.slopes(graph, substitutes, regression.sd)
    imitations = regression.coefficients(regression.slopes @ slopes.T)  # beta, as above
    slopes -= imitations.T @ regression.slopes
    information[substitutes] = np.square(slopes).sum(axis=1) + np.finfo(float).eps

    # Once the pair f may have a weight, the variance of the edge e is larger by beta^2 / c_f. A
    # negative beta does not count, since f would need a negative weight.
    added_variances = np.maximum(imitations, 0) ** 2 / information[substitutes]
    largest_added = added_variances.max(axis=1, initial=0)
    noticed_variances = np.square(leverages / SETTINGS.noticed_z)

    trades: dict[Pair, Pair | None] = {}
    for edge in np.flatnonzero(variances + largest_added > noticed_variances):
        substitute = None
        if variances[edge] <= noticed_variances[edge]:
            substitute = _pair_at(graph, substitutes[added_variances[edge].argmax()])
        trades[_pair_at(graph, graph.present[edge])] = substitute

    least_information = information[graph.weights == 0].min(initial=np.inf)
    return trades, float(SETTINGS.noticed_z / np.sqrt(least_information))


def _moves_of_bridges(graph: Linearised, precisions: Array) -> dict[Pair, Pair | None]:
    """Return the bridges of which one end could be moved to another node on its side."""
    trades: dict[Pair, Pair | None] = {}
    for position in np.flatnonzero(graph.leverages > _BRIDGE_LEVERAGE):
        u, v = _pair_at(graph, position)
        for moved, fixed in ((u, v), (v, u)):
            other_end = _other_end(graph, precisions, moved, fixed)
            if other_end is not None:
                trades[u, v] = (min(fixed, other_end), max(fixed, other_end))
    return trades


def _other_end(graph: Linearised, precisions: Array, moved: int, fixed: int) -> int | None:
    """Return a node that could take the place of `moved` as the end of its bridge to `fixed`.

    Moving the end to q adds r(q, w) - r(moved, w) to each value that crosses the bridge to a node
    w. If that is the same for all such values, a shorter or longer bridge makes up for it.
    """
    resistances = graph.resistances
    is_on_side = resistances[moved] < resistances[fixed]
    side = np.flatnonzero(is_on_side)
    crossing = (~is_on_side @ precisions)[side]  # the precision of each node's values across
    if not crossing.any():  # Then the bridge itself is not needed, which is found elsewhere.
        return None

    changes = resistances[np.ix_(side, side)] - resistances[moved, side]  # a row for each q
    shifts = changes @ crossing / crossing.sum()
    chi_squared = np.square(changes - shifts[:, None]) @ crossing

    is_possible = (side != moved) & (shifts < resistances[moved, fixed])
    unnoticed = side[is_possible & (chi_squared < SETTINGS.noticed_z**2)]
    return int(unnoticed[0]) if unnoticed.size else None


def _swaps_of_nodes(graph: Linearised, precisions: Array) -> dict[Pair, Pair | None]:
    """Return an edge for each two nodes that could change places, and are not twins anyway."""
    resistances = graph.resistances
    # Entry (u, v) is the chi-squared of u's values, were u in the place of v. The value between the
    # two themselves stays as it is.
    chi_squared = np.empty_like(resistances)
    for node, row in enumerate(precisions):
        partners = np.flatnonzero(row)
        changes = resistances[:, partners] - resistances[node, partners]
        changes[partners, np.arange(len(partners))] = 0
        chi_squared[node] = np.square(changes) @ row[partners]

    weights = graph.edges.adjacency(graph.weights)
    trades: dict[Pair, Pair | None] = {}
    unnoticed = np.triu(chi_squared + chi_squared.T < SETTINGS.noticed_z**2, 1)
    for u, v in np.argwhere(unnoticed).tolist():
        differs = ~np.isclose(weights[u], weights[v], rtol=_TWIN_TOLERANCE, atol=0)
        differs[[u, v]] = False
        if differs.any():
            w = int(differs.argmax())
            had, gets = (u, v) if weights[u, w] > weights[v, w] else (v, u)
            trades[min(had, w), max(had, w)] = (min(gets, w), max(gets, w))
    return trades


def _pair_at(graph: Linearised, position: int | np.integer) -> Pair:
    return int(graph.edges.rows[position]), int(graph.edges.columns[position])
