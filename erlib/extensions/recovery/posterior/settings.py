"""The constants of `posterior`. "Tuning" in docs/methods.md says how they were chosen."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Settings:
    """The constants, grouped by the step that uses them.

    A "relative" noise level is a standard deviation as a share of the median measured value.
    """

    # ---- Size
    # More measurements are refused, since a round takes time in proportion to their number cubed.
    max_measurements: int = 6000
    # This many pairs for each measurement get a row of the Jacobian, and so are "active".
    active_pairs_per_measurement: int = 2
    # However few the measurements, this many pairs are active, if the graph has as many.
    min_active_pairs: int = 2500

    # ---- The start
    # The steps of the run of `whitened` that gives the first probabilities.
    start_steps: int = 500
    # The first probabilities mix that run's weights with a graph that only has the same degrees.
    start_share_of_whitened: float = 0.9
    start_share_of_degree_graph: float = 0.1
    # The weights of the graph of degrees are cut off here.
    max_degree_graph_weight: float = 0.9
    # The first probabilities are clipped to this range, so that no pair starts out certain.
    start_probability_range: tuple[float, float] = (1e-3, 0.95)
    # An unknown noise starts at this relative level or above.
    min_start_noise: float = 0.004

    # ---- The iteration
    # The defaults of `max_iter` and `tol`.
    rounds: int = 80
    tol: float = 0.02
    # The share of the way to its proposal that a round moves the state, until a setback halves it.
    first_step_size: float = 0.22
    # The iteration gives up when setbacks have brought the step size below this.
    min_step_size: float = 0.02
    # A round is a setback if its score, a mean log density, is this far below the best.
    setback: float = 1.5
    # In this many first rounds, any finite score replaces the best one.
    warm_up_rounds: int = 5
    # The answer is the mean of the probabilities over this share of the rounds, at the end.
    averaged_share: float = 0.4
    # The change in that mean is measured once the history is longer than this.
    min_history: int = 10
    # The change is measured over this many rounds.
    change_window: int = 5
    # The iteration stops early when the change is this many times smaller than `tol`.
    early_stop_factor: float = 10

    # ---- The likelihood
    # The factor on the mean of the resistances' second-order term.
    bias_factor: float = 1.15
    # The factor on the variance that uncertain paths of two edges add to a measurement.
    path_variance_factor: float = 0.9
    # Each measurement's variance also gets this multiple of its squared bias.
    bias_variance_factor: float = 0.001
    # The variance of a node's lost conductance, as a multiple of its square.
    node_variance_factor: float = 0.17
    # The covariance's diagonal is raised by this share before it is factorised.
    jitter: float = 1e-12
    # The number of random vectors that estimate the curvature of the pairs that are not active.
    probes: int = 32
    # A floor on the divisor that takes a pair's own site out of its evidence.
    min_cavity_divisor: float = 1e-6

    # ---- The prior
    # A Gaussian prior on the regression's coefficients, which are those of a constant, the degrees
    # and the shared neighbours.
    coefficient_means: tuple[float, float, float] = (0, 0.5, 1.7)
    coefficient_precisions: tuple[float, float, float] = (0.01, 300, 300)
    # This is added to each degree before its logarithm is taken.
    degree_offset: float = 0.5
    # The factor on the shared neighbours inside their logarithm.
    shared_neighbour_gain: float = 50
    # The Newton steps of the regression in each round, and the share of each that is taken.
    regression_steps: int = 3
    regression_step_size: float = 0.7
    # No coefficient changes by more than this in one step.
    max_coefficient_change: float = 1

    # ---- The update of a pair
    # The measurements' log odds for an edge are clipped to this size.
    max_log_odds: float = 15
    # They are then multiplied by this, before the prior's log odds are added.
    tempering: float = 0.85
    # The probabilities are raised until every node's expected degree exceeds this.
    min_expected_degree: float = 0.98
    # That takes at most this many steps, each of which adds at most so much to a node's log odds.
    lift_steps: int = 25
    max_lift: float = 5
    # No probability comes closer than this to 0 or 1.
    probability_margin: float = 1e-8
    # A floor on the variance of a weight.
    min_variance: float = 1e-7
    # A cap on the variance of a site, which also keeps it positive.
    max_site_variance: float = 0.17
    # A pair that is reactivated gets a site variance of at least this share of its proposed change.
    reactivation_share: float = 0.25

    # ---- The update of the noise, from squared z-scores of the leave-one-out predictions
    # No measurement counts for more than this in the noise level.
    max_squared_z_in_noise: float = 9
    # A round multiplies the noise variance by a factor within this range.
    noise_factor_range: tuple[float, float] = (0.45, 3)
    # An estimated noise stays at this relative level or above.
    min_noise: float = 1e-5
    # A measurement whose squared z-score exceeds this is an outlier.
    outlier_squared_z: float = 20
    # It gains this share of its prediction's variance for each further multiple of that limit.
    outlier_variance_rate: float = 0.1
    # The share of that extra variance that lasts from one round to the next.
    outlier_variance_decay: float = 0.5
    # No measurement counts for more than this in a round's score.
    max_squared_z_in_score: float = 100

    # ---- The finish
    # Above this relative noise level, the probabilities are averaged with `whitened`'s weights.
    heavy_noise: float = 0.04
    # If that noise is unknown, the average also takes in fits at this share of the estimated level,
    # of which the one by propagation has this many rounds.
    lower_noise_share: float = 0.7
    lower_noise_rounds: int = 40
    # The share of propagation in the average. The rest is that of `whitened`.
    share_of_propagation: float = 2 / 3
    # Below this relative noise level, `whitened` may search again for a graph that matches exactly.
    slight_noise: float = 0.002
    # If it finds none, this many rounds test its weights, which are first clipped to this range.
    trial_rounds: int = 20
    trial_probability_range: tuple[float, float] = (1e-4, 0.999)


SETTINGS = Settings()
