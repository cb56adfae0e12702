"""The constants of `newton`. "Tuning" in docs/methods.md says how they were chosen."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Settings:
    """The constants, grouped by the file that uses them.

    All noise levels are relative: they are standard deviations of a measurement's logarithm.
    """

    # ---- The whole method (solver.py, thinning.py)
    # The default limit on the steps of all descents together.
    max_iter: int = 2000
    # A close fit says something about the edges only from this many values for each.
    values_per_edge: int = 2
    # The search uses at most this many values for each pair of its working set.
    values_per_unknown: int = 7
    # The last descent and the standard errors use at most this many times as many.
    final_values_factor: int = 3

    # ---- The objective
    # A stated noise level is raised to this.
    min_stated_noise: float = 1e-9
    # Values with few digits may be exact, so their median noise is taken to be at most this.
    max_rounding_noise: float = 1e-3
    # However many edges a graph has, this share of the measurements count as degrees of freedom.
    min_degrees_of_freedom_share: float = 0.25
    # A graph fits if its chi-squared is at most factor * degrees of freedom + margin.
    chi_squared_factor: float = 2
    chi_squared_margin: float = 10
    # Even among few pairs, an edge's weight must be this many standard errors above zero.
    min_significant_z: float = 3
    # The errors are not noise if one node's are larger by this many standard deviations.
    outstanding_node_z: float = 4

    # ---- A descent
    # The extra noise of the first step: from nearest neighbours, and from the best graph so far.
    first_noise: float = 0.1
    restart_noise: float = 0.01
    # Each step multiplies it by this, but keeps it between the next two multiples of the misfit.
    cooling: float = 0.7
    least_extra_noise: float = 0.4
    most_extra_noise: float = 10
    # A step that ends with more edges than the budget multiplies it by this instead.
    warming: float = 1.1
    # The edges then fall and grow again. For this many steps they still count as at their budget.
    budget_memory: int = 10
    # While the noise is lowered, a weight must be this many standard errors above zero.
    strictness: float = 2
    # A step is idle unless it lowers the misfit to this share of the best so far.
    idle_ratio: float = 0.95
    # The annealing ends after this many idle steps in a row: as a rule, if the graph fits, and
    # while the edges are at their budget.
    idle_steps: int = 6
    idle_steps_if_fitted: int = 3
    idle_steps_at_budget: int = 30
    # The most steps of the pruning, and of the refit. That ends at a smaller gain than the third.
    pruning_steps: int = 8
    refit_steps: int = 10
    min_refit_gain: float = 0.03

    # ---- A step (information.py, working_set.py, step.py, quadratic.py)
    # The number of random vectors that estimate the information of all pairs.
    probes: int = 8
    # The sd of the logarithm of a random factor on each resistance, when near nodes are picked.
    nearness_blur: float = 0.3
    # The damping at the start of a descent, its divisor after a success and its factor otherwise.
    first_damping: float = 0.005
    damping_fall: float = 8
    damping_rise: float = 5
    min_damping: float = 1e-18
    # A step gives up after this many failures.
    damping_trials: int = 10
    # The most corrections of a step for curvature. They end at this share of the promised gain.
    max_corrections: int = 8
    enough_of_promised_gain: float = 0.9
    # The most exchanges between free and zero unknowns in one non-negative solve.
    max_exchanges: int = 7
    # A diagonal is raised by this share, so that round-off cannot make its factorisation fail.
    jitter: float = 1e-13

    # ---- The starts and the search
    # The first graph joins each node to this many nearest ones.
    start_neighbours: int = 6
    # An unmeasured resistance is taken to be at least this share of its upper bound.
    min_share_of_upper_bound: float = 0.01
    # A restart adds this many shorts for each node.
    shorts_per_node: float = 0.1
    # The sd of the logarithm of the random factor on each weight of a start that is used again.
    perturbation_sd: float = 1
    # The number of restarts is at most this over the work of a step, and at most the second.
    restart_work: float = 2.5e8
    most_restarts: int = 12
    # A graph that has values to spare is allowed this many, whatever the work.
    restarts_at_any_cost: int = 3
    # They end after so many failures in a row: if some nodes are fitted worse than the others, if
    # all are missed alike, and if the graph fits but an edge can be traded.
    failures_if_misfit: int = 4
    failures_if_noisy: int = 2
    failures_if_ambiguous: int = 2
    # After them, up to this many nodes are released from their neighbours. Where that helps, it
    # does so soon, so each such descent is given up after this many steps.
    released_nodes: int = 3
    steps_after_release: int = 30

    # ---- Trades and standard errors
    # Below this noise the normal equations lose the directions that no measurement sees.
    min_uncertainty_noise: float = 1e-6
    # The values notice a change that moves them by this many standard deviations in all.
    noticed_z: float = 5
    # So many absent pairs are examined one by one: a number for each node, and at least the second.
    substitutes_per_node: int = 3
    min_substitutes: int = 450
    # No other value confirms one if the edges would follow this share of an error in it.
    unconfirmed_share: float = 0.999
    # A value is the reading of one edge if that takes this share of the current between its nodes.
    direct_leverage: float = 0.9
    # The shape of each leverage's gamma prior. A small one says that most pairs are not edges.
    prior_shape: float = 0.1
    # If nearly all pairs were measured, a pair that the fit left out is taken to be an edge with
    # the probability sd(leverage) / strong_leverage, and at least min_edge_probability.
    strong_leverage: float = 0.05
    min_edge_probability: float = 0.01
    # The errors of the resistances are read from this many draws of the weights.
    posterior_draws: int = 64
    # Another descent's graph is a rival to the best if its excess noise is at most this multiple
    # of the best graph's.
    rival_noise_factor: float = 2
    # A weight's difference from a rival's counts as at most this many standard errors.
    rival_z: float = 1.5

    # ---- The interior-point search for the centre of the Laplace approximation
    centre_steps: int = 80
    # The search starts this far above the fitted leverages, since some of them are zero.
    centre_start_offset: float = 1e-3
    # Each step aims at this share of the mean product of the primal and dual variables.
    barrier_reduction: float = 0.1
    # A step goes at most this share of the way to where a variable would reach zero.
    fraction_to_boundary: float = 0.99
    # The search ends when a step changes no leverage by this share.
    centre_tol: float = 0.1


SETTINGS = Settings()
