"""The constants for recommendations. "Tuning" in docs/methods.md says how they were chosen."""

import dataclasses

from erlib.extensions.recovery.allowance import Allowance


@dataclasses.dataclass(frozen=True)
class Pruning:
    """After every `interval` steps, the pairs below these log odds are dropped for good."""

    interval: int
    log_odds: float


@dataclasses.dataclass(frozen=True)
class Settings:
    """The constants, grouped by the file that uses them."""

    # ---- The hole score (holes.py)
    # The longest row of a right-hand factor. Up to 2,000 nodes nothing is cut off.
    factor_entries: Allowance = Allowance(total=4e6, least=64, most=2000)
    # The unlisted nodes that each node keeps. A node with more neighbours relies on theirs.
    holes: Allowance = Allowance(total=1e6, least=48, most=192)
    # A product is formed in blocks of rows, each of which takes about this many multiplications.
    block_work: int = 2**22

    # ---- The fit (descent.py, local_walk.py)
    # From 20,000 nodes the fit takes fewer steps, of which the last bring least.
    steps: Allowance = Allowance(total=2.4e6, least=40, most=120)
    # A node's r-th best hole starts with the log odds first_log_odds - log(r). A heavy start lets
    # the limit of 1 on a weight act, which the scores cannot do, as they do not tell the scale.
    first_log_odds: float = 1
    # The sweeps before the first step, which bring the predicted scores near their fixed point.
    first_sweeps: int = 6
    # Adam's rate, which falls in a straight line to the second, and the decay of its two means.
    first_rate: float = 0.3
    last_rate: float = 0.06
    momentum: float = 0.4
    square_decay: float = 0.9
    # The loss is like a square for errors of a logarithm below this, and like their size above.
    loss_scale: float = 0.02
    # This is added to each score, or one near zero would have a boundless slope in its logarithm.
    score_floor: float = 1e-6
    # The weight of the penalty on a high score that is neither listed nor an edge's. It is lower
    # for an order, which a graph with too many edges can also have.
    omission_weight: float = 0.08
    omission_weight_for_order: float = 0.03
    # A pair that has faded this far seldom comes back.
    pruning: Pruning = Pruning(interval=10, log_odds=-5.5)
    # The fit has converged if the last step moved the weights by less than this share of their sum.
    tolerance: float = 0.02

    # ---- The rankings (rankings.py)
    # A pair with a higher weight than this counts as one of the fit's edges.
    edge_weight: float = 0.5
    # A fitted weight w multiplies the hole score by w + offset. The first offset only breaks ties
    # among the pairs that the fit rejects, and the second leaves the hole score most of the say.
    fit_offset: float = 0.01
    mixture_offset: float = 1
    # The pairs with a higher weight than this lead to further holes.
    leading_weight: float = 0.1
    # Further holes are sought at most this often, and each fit to them takes so many steps.
    most_turns: int = 5
    further_steps: int = 25
    # These fits can drop a pair sooner, since the next turn may bring it back.
    further_pruning: Pruning = Pruning(interval=3, log_odds=-4)
    # The search ends when no more than this share of a fit's edges were not among the last holes.
    least_new_share: float = 0.05

    # ---- The result (solver.py)
    # Scores are no walk's if a typical list sums to this many times the most that it can.
    sum_margin: float = 1.1
    # The chosen edges have weights from 1 down to 1 less this, in the order of their ranking.
    weight_range: float = 0.01
    # The runners-up follow with at most this weight, up to so many pairs for each chosen edge.
    faint_weight: float = 1e-3
    pairs_per_edge: int = 3

    # ---- The agreement (agreement.py)
    # It is taken over some evenly spaced sources, whose scores are found to this precision. Each
    # takes time in proportion to the graph, so from 31,000 nodes there are fewer.
    compared_sources: Allowance = Allowance(total=4e6, least=32, most=128)
    score_precision: float = 1e-6
    # A listed node counts for nothing if the graph ranks it beyond this many times k.
    ranks_per_place: int = 8
    # The number of edges is doubled until the agreement has fallen this many times in a row.
    patience: int = 2
    # It stays below this many times the fit's own number, since dense graphs are slow to judge.
    most_edges_factor: int = 5
    # The best number is then refined by factors of 2^(1/2), 2^(1/4) and so on, this many in all.
    refinements: int = 4


SETTINGS = Settings()
