"""The constants of the method "lists". `recover.py` defines the terms and the symbols.

A *place* is one of the k positions of a list, so a number "per place" is multiplied by k.
"""

import dataclasses


@dataclasses.dataclass(frozen=True)
class WeightModel:
    """Standard deviations that depend on whether the weights are known to be 1."""

    edge_sd: float  # of an edge's weight, whose mean is 1
    non_edge_sd: float  # of the weight of a pair with no edge, whose mean is 0
    log_degree_sd: float  # of the logarithm of a degree that is read from the steps


@dataclasses.dataclass(frozen=True)
class Settings:
    """The tuning of the method "lists", grouped by the module that uses it."""

    # --- The number of rounds, and what the user is told (solver.py)

    # The default number of rounds. Under noise some probabilities never settle, and more rounds
    # find no more edges. So a run that has made this many gives no warning.
    rounds: int = 5
    # The rounds end early once the edges' probabilities change by less than this share.
    round_tolerance: float = 0.02
    # The notes mention the scores' relative noise if it is above this.
    notable_noise: float = 0.02
    # The notes mention edges that no list holds if they exceed this share of all edges.
    notable_unlisted_share: float = 0.01

    # --- Reading the lists (table.py)

    # A score up to this shows no path at all, and is dropped.
    negligible_score: float = 1e-8
    # A score is raised to at least this many of its standard deviations.
    min_score_in_sds: float = 0.7
    # An order starts with the score first_rank_score / r ** rank_decay at the rank r.
    first_rank_score: float = 0.15
    rank_decay: float = 0.8

    # --- The start and the rounds (recover.py)

    # The first fit of the degrees assumes these errors of a degree's and of a score's logarithm.
    initial_log_degree_sd: float = 1.0
    initial_noise: float = 0.05
    # A weight's first prior has this variance, plus the given multiple of its mean.
    initial_prior_variance: float = 0.05
    initial_prior_variance_per_weight: float = 0.5
    # This relative noise is always added. It allows for the errors of pushes and of the degrees.
    noise_floor: float = 0.02
    # The relative noise of the scores that stand in for an order.
    order_noise: float = 0.13
    # How far those scores move towards the fitted ones in a round, on a logarithmic scale.
    order_refit_rate: float = 0.6
    # The least weight of a step, which keeps every step's probability positive.
    min_step_weight: float = 1e-9
    # For a node with no list, p(u, u) is estimated from a weighted mean of the scores that others
    # give it. This is added to the sum of the weights, which pulls a weakly supported mean to 0.
    own_score_shrinkage: float = 0.1

    # --- The degrees (degrees.py)

    # The conjugate gradients stop at this relative residual, or after this many iterations.
    degree_solver_tolerance: float = 1e-4
    degree_solver_max_steps: int = 100
    # Each fitted degree uses up this many degrees of freedom.
    freedom_per_degree: float = 0.9
    # The noise is estimated only if more degrees of freedom than this are left.
    min_freedom_for_noise: int = 5

    # --- The regressions (regression.py)

    # The mean and the standard deviation of a score that no list holds, over its upper bound.
    unlisted_score_mean: float = 0.5
    unlisted_score_sd: float = 0.7
    # What a neighbour outside the list scores a listed node, over what the source scores it.
    outside_score_ratio: float = 0.8
    # The variance of those neighbours' contribution, over its square.
    outside_relative_variance: float = 0.25
    # In the error of an equation, this much probability is spread evenly over the listed steps.
    step_smoothing: float = 0.3
    # The standard deviation of the sum of a source's steps, if none leaves its list.
    step_sum_sd: float = 0.1
    # If the listed steps sum to less than 1, this share of the shortfall is taken to be real.
    believed_shortfall_share: float = 0.5
    # The least precision of what a regression says about a weight.
    min_evidence_precision: float = 1e-6
    # A fitted score is well supported if unlisted scores can make up less than this share of it.
    max_unlisted_share: float = 0.1
    # Regressions are solved together, up to this many matrix entries and this many sources.
    max_chunk_entries: int = 2**16
    max_chunk_sources: int = 256

    # --- The beliefs about the pairs (beliefs.py)

    # For weights that are known to be 1, and for all others.
    unit_weights: WeightModel = WeightModel(edge_sd=0.25, non_edge_sd=0.03, log_degree_sd=0.5)
    free_weights: WeightModel = WeightModel(edge_sd=0.8, non_edge_sd=0.01, log_degree_sd=0.7)
    # A pair's *flow* is d_u p(u, v), which is the same from both ends. Its prior odds of being an
    # edge are (flow / even_odds_flow) ** flow_exponent.
    even_odds_flow: float = 0.33
    flow_exponent: float = 2.0
    # A mutual pair's two regressions share some scores, so each counts for this much.
    mutual_discount: float = 0.7
    # A regression's next prior keeps this share of its last one.
    prior_inertia: float = 0.3
    # This is added to the posterior's variance, so that the next prior's is at least as large.
    min_prior_variance: float = 0.003
    # The next prior's variance exceeds that of an edge's weight by at most this.
    max_extra_prior_variance: float = 0.3
    # The next prior's mean is at most this far from the pair's expected weight.
    max_prior_shift: float = 1.0

    # --- The damping that the scores show (damping.py)

    # A source is used if its list has at least this many entries for each of its edges.
    min_entries_per_edge: int = 4
    # With fewer such sources than this, no damping is estimated.
    min_damping_sources: int = 20

    # --- The final graph (recover.py)

    # Log odds beyond this grow only logarithmically, since the model is approximate.
    trusted_log_odds: float = 4.0
    # A pair with no more than this probability is dropped. It is also an edge's least weight.
    min_probability: float = 0.02

    # --- The edges that no list holds (completion.py)

    # A node gets guesses if it lacks more than this weight, and more than this share of its
    # degree. Less than that is the estimate's own error.
    min_deficit: float = 2.0
    min_deficit_share: float = 0.15
    # A node gets this many candidates for each edge that it lacks.
    candidates_per_missing_edge: int = 5
    # At most this many times k of a node's neighbours are read, or of its candidates kept.
    max_neighbours_per_place: int = 8
    # A candidate's odds start as this power of its resource allocation index.
    index_exponent: int = 2
    # The odds are scaled in this many rounds. In each, a node's ratio of what it lacks to what it
    # has is kept within these limits, and the odds are kept below the maximum.
    scaling_rounds: int = 20
    min_scaling_ratio: float = 0.1
    max_scaling_ratio: float = 10
    max_guess_odds: float = 1e3
    # This keeps that ratio finite for a node with no candidate.
    scaling_epsilon: float = 1e-12
    # The highest probability of a guess, so that it ranks behind an edge that the scores show.
    max_guess_probability: float = 0.7
    # The candidates are found for this many nodes at a time.
    nodes_per_block: int = 128

    # --- The fit's own scores and metrics (sparse_fit.py)

    # Up to this many nodes, the metrics are taken over all sources.
    max_nodes_for_all_sources: int = 1000
    # On a larger graph, they are taken over this many evenly spaced sources.
    sampled_sources: int = 128
    # The error that is allowed in the scores on which the metrics rest.
    score_precision: float = 1e-7
    # Local pushes find this many times k of a source's highest scores. The others count as 0.
    pushed_scores_per_place: int = 8


DEFAULT_SETTINGS = Settings()
