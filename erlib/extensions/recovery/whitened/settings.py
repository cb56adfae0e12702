"""The constants of `whitened`.

The tuned values were chosen for the number of edges recovered, on seeds from 1000 up (see
"Tuning" in docs/methods.md). The notebook "Inside `whitened`" measures what many of them are worth.
"""

import dataclasses

# Guards against division by zero and against rounding. They are not tuned.
TINY = 1e-30  # positive even in single precision
TINY_DOUBLE = 1e-300
LEAST_MODE_SIZE = 1e-9  # as a share of the largest mode's size
LEAST_EIGENVALUE = 10  # in units of the machine's epsilon
CHOLESKY_JITTER = 1e-12  # the share by which a diagonal is raised before it is factored

# A triangular matrix with more rows is inverted in halves. This affects only the speed.
LARGEST_UNSPLIT_TRIANGLE = 64


@dataclasses.dataclass(frozen=True)
class Settings:
    """Every constant of the method, grouped by the file that uses it.

    A ridge is a penalty on the square of a parameter, and sd is a standard deviation. Of two
    fields that end in `_unweighted` and `_weighted`, the first applies if every weight is assumed
    to be 0 or 1, and the second otherwise.
    """

    # --- The length of a run, and its end (solver.py) ---

    # A graph with `default_steps_at_nodes[i]` nodes gets `default_steps[i]` steps by default. Other
    # sizes are interpolated.
    default_steps_at_nodes: tuple[int, ...] = (100, 200, 500, 750, 1100, 2000)
    default_steps: tuple[int, ...] = (2000, 1750, 1700, 1400, 1000, 500)
    # The default `tol`: the weights have settled once they drift by less than this share.
    default_tol: float = 0.035
    # An unmeasured node has drifted loose if its degree is this many times below a typical one.
    loose_degree_ratio: float = 3
    # Where the noise explains it, the final objective may be this many times that of the start.
    tolerated_objective_ratio: float = 2
    # It may always be higher by this much.
    tolerated_objective_rise: float = 1e-3

    # --- The unit of the weights (problem.py) ---

    # Scores that do not tell the scale of the weights start at this share of the usual degrees.
    score_start_density: float = 0.3
    # With n nodes, the estimated median degree of an unweighted graph must be above
    # `least_degree_factor` / n (for distances only), and below `most_degree_factor` * n.
    least_degree_factor: float = 0.2
    most_degree_factor: float = 3

    # --- The first estimates (initialize.py) ---

    # The first guess at the noise's sd, as a share of the mean distance or of the lowest score.
    distance_noise_guess: float = 0.03
    score_noise_guess: float = 0.3
    # If no score is negative, the noise's sd is at most the largest of this many lowest scores.
    lowest_scores: int = 5
    # A map (see `node_map`) needs at least this many nodes, and this many resistances per node.
    map_from_nodes: float = 100
    map_from_values_per_node: float = 15
    # The noise's sd is at most this many times the one that the map shows.
    map_noise_margin: float = 1.5
    # A graph with more parts than this starts without cuts. Each part takes one dimension of the
    # places.
    most_parts: int = 16
    # If the limit to the noise is above this share of the mean value, a run starts from rough
    # clusters in place of the cuts: at most so many, each of which leaks this share of its weight.
    most_noise_for_cuts: float = 0.05
    rough_clusters: int = 12
    rough_cluster_leak: float = 0.1
    # Noise is heavy if its sd is above this share of the mean value, given enough values per node.
    heavy_noise: float = 0.04
    heavy_noise_from_values_per_node: float = 6
    # Noise is dominant if its sd is above this share of what the degrees leave unexplained.
    dominant_noise: float = 0.75
    dominant_noise_from_values_per_node: float = 1.5
    # Clusters show if the evidence for them reaches this many standard deviations.
    cluster_evidence: float = 2.5

    # --- The noise (noise.py, solver.py) ---

    # The factor on the noise variance in K. The rest of K only balances the errors against each
    # other, and the ridges are set weak to suit it. Real noise must be discounted by this much
    # more, or those weak ridges would not keep a fit from following it.
    noise_inflation: float = 45.0
    # A fit absorbs part of the noise, so the variance that it leaves is raised by this factor.
    absorbed_noise_factor: float = 1.3
    # The tracked noise variance stays below this many times the pilot run's.
    noise_ceiling: float = 2
    # The sd that a weighted fit allows for even if it leaves no errors, as a share of the mean
    # distance. It falls linearly, and is zero from `noise_floor_until_values_per_node` on.
    noise_floor: float = 0.25
    noise_floor_until_values_per_node: float = 3
    # The pilot run, which estimates the noise, takes `pilot_steps` steps, or `max_iter //
    # pilot_divisor + 1` if that is fewer.
    pilot_steps: int = 150
    pilot_divisor: int = 4

    # --- Noise that a fit absorbs (holdout.py, solver.py) ---

    # Whether short runs try higher noise levels on held-out values.
    tries_noise_levels: bool = True
    # The length of those runs. They are made only if the main run is more than
    # `trials_from_run_length` times as long.
    trial_steps: int = 170
    trials_from_run_length: float = 2
    # Such noise is sought between these numbers of values per node. Above that range, the values
    # outnumber the unknowns of the places.
    holdout_from_values_per_node: float = 2
    holdout_until_values_per_node: float = 24
    # It is not sought once this share of all pairs is measured.
    holdout_until_share_of_pairs: float = 0.3
    # Nor is it under this much evidence for clusters, in standard deviations. Such clusters are
    # nearly all that the degrees leave unexplained.
    dominant_cluster_evidence: float = 10
    # The sds to try, as shares of what the degrees leave unexplained.
    trial_noise_shares: tuple[float, ...] = (0.5, 1)
    # An sd is tried only if it is over this many times the pilot run's.
    trial_noise_ratio: float = 1.3
    # What the degrees leave unexplained is all taken for noise, without trials, if no clusters show
    # and the pilot run's sd is above this share of it.
    evident_noise_share: float = 0.25
    # The values are split into at least `least_folds` folds, of which enough are held out in turn
    # to cover `held_out_values` values.
    least_folds: int = 5
    held_out_values: int = 400
    # A higher sd is taken if it lowers the error on the held-out values by this share.
    required_gain: float = 0.07

    # --- The schedule of a run (annealing.py) ---

    # The rate of theta is multiplied by a factor that rises as a square from 0 to 1 over
    # `ramp_steps` steps, or `max_iter / ramp_divisor` if fewer.
    ramp_steps: int = 250
    ramp_divisor: int = 2
    # The full rate is held for at most this share of `max_iter`.
    full_rate_share: float = 0.65
    # The rate then falls to zero over half as many steps as were taken, and this many more.
    extra_cooling_steps: int = 50
    # The steps between rebuilds of K, and further early steps at which it is rebuilt.
    rebuild_every: int = 25
    early_rebuilds: tuple[int, ...] = (5, 12)
    # The steps between updates of the search's running mean.
    refresh_every: int = 5
    # The steps between checks of the drift, of the precision and of lasting divergence.
    check_every: int = 100
    # Single precision is used from this many nodes, while the mean whitened square of its rounding
    # error stays below `most_rounding_error`.
    single_precision_from_nodes: int = 100
    most_rounding_error: float = 0.05
    # A run has diverged at this many times the error of its start, or of predicting zeros. Below
    # that, K lets the unwhitened error wander.
    divergence_ratio: float = 2
    # While a graph has no finite values, each b is lowered by this much, at most so many times.
    shrink_step: float = 0.03
    most_shrinks: int = 1000

    # --- The search (annealing.py, latent.py) ---

    # It starts after this many steps at the earliest, and only if `least_search_steps` are left.
    search_after_steps: float = 300
    least_search_steps: int = 200
    # Its first rate, which falls as this power of the share of steps that is left.
    search_rate: float = 2.3
    search_cooling_power: float = 0.7
    # The steps between rebuilds of K during the search.
    search_rebuild_every: int = 200
    # Adam's momentum during the search.
    search_momentum: float = 0.93
    # The size of the random steps ("shakes") of theta. Unbounded weights take smaller ones.
    pair_shake_unweighted: float = 0.3
    pair_shake_weighted: float = 0.09
    # Those steps are read from a pool of random numbers, which holds this many more than one step
    # takes. That is far more than there are steps, so two steps are rarely the same.
    spare_random_numbers: int = 100_000
    # The share by which theta decays in a step, which bounds its random walk.
    pair_decay: float = 0.002
    # With over this many values per edge, the data need less help from the ridges. Those of
    # theta and z are then multiplied by `ridge_loosening`, and z takes random steps too.
    ample_values_per_edge: float = 1.2
    ridge_loosening: float = 0.6
    place_shake_unweighted: float = 0.008
    place_shake_weighted: float = 0.004
    # The share of the newest weights in the running mean that is tried as the exact graph.
    running_mean_pace: float = 0.15
    # The result is the mean of the weights over this share of the search, at its end.
    averaged_share: float = 0.3

    # --- The model of the weights (latent.py): theta for a pair, b and z for a node ---

    # The number of dimensions of a node's place z.
    rank_unweighted: int = 32
    rank_weighted: int = 24
    # The sd of the random places at the start.
    initial_place_sd: float = 0.03
    # The ridges of theta, of b about its mean, and of z.
    pair_ridge: float = 0.005
    degree_ridge: float = 0.12
    place_ridge_unweighted: float = 0.014
    place_ridge_weighted: float = 0.035
    # The factor on the ridge of z where noise hides all clusters, and would pass for some.
    ridge_boost: float = 3
    # The logits are clipped at plus and minus this.
    logit_limit: float = 16

    # --- The optimiser (adam.py, latent.py) ---

    # The learning rates of theta, b and z.
    pair_rate: float = 0.2
    degree_rate: float = 0.035
    place_rate: float = 0.028
    # The decay rates of Adam's first and second moments.
    momentum: float = 0.86
    second_moment_decay: float = 0.92
    # How far parameters with little evidence are held back (see `Adam`): theta, and b and z.
    pair_cushion: float = 1.7
    node_cushion: float = 0.06

    # --- The objective (whitening.py) ---

    # K allows each value an sd of this share of itself.
    least_slack: float = 1e-7
    # For resistances, that share is raised by this much of the relative error so far. The model
    # behind K holds only near a fit, and far from one it would mislead.
    slack: float = 0.1
    # The noise is slight if its part of K's diagonal is typically below this times the rest.
    slight_noise: float = 1.0
    # Scores are compared linearly below this many sds of the noise, and logarithmically above.
    knee_in_sds: float = 3

    # --- The covariance K (covariance.py) ---

    # How many of the random walk's slowest modes are used, and how many get columns in pairs.
    modes: int = 16
    paired_modes: int = 8
    # A mode's gain is 1/lambda less this times min(1/lambda, 1), the part that the degrees cover.
    gain_covered_by_degrees: float = 0.9
    # How many directions among the modes each node gets. Large graphs get one.
    node_directions: int = 2
    one_direction_from_nodes: int = 1400
    # The factors on the variance of each term, for resistances and commute times. `own_edge_term`
    # makes the diagonal, for hitting times too.
    own_edge_term: float = 0.08
    degree_term: float = 0.5
    direction_term: float = 0.14
    mode_term: float = 0.07
    # For hitting times: how much the nodes' and the modes' columns count, and along how many
    # modes a node moves.
    hitting_node_term: float = 0.1
    hitting_mode_term: float = 0.1
    hitting_node_modes: int = 2
    # This is added to each weight's variance in the diagonal. Hitting times get no `slack`, and
    # without it they lose about four points of edges on FB Small D.
    hitting_variance_floor: float = 0.00125
    # For scores: how much the degrees and a score's own variance count.
    score_degree_term: float = 0.03
    score_own_term: float = 0.05
    # That own variance is capped at, and then raised by, these shares of the squared score.
    score_variance_cap: float = 0.03
    score_variance_floor: float = 3e-4
    # The sd of a factor that all scores share.
    score_common_sd: float = 0.3


DEFAULTS = Settings()
