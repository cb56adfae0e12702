"""Learn a graph from each source's highest PageRank scores, without any n x n array.

Problem
-------
An unknown graph has the weights w_uv and the degrees d_u = sum_v w_uv. Its random walk steps from
u to v with the probability W_uv = w_uv / d_u. With the damping c, the source u gives t the score

    p(u, t) = (1 - c) [u = t] + c sum_v W_uv p(v, t),    and    d_u p(u, t) = d_t p(t, u).

Here [u = t] is 1 if u is t, and 0 otherwise. The probabilities W_uv are called *steps* for short.

Each source releases a *list* of its k highest scores, perhaps with noise, or only their *order*.
The task is to find the weights. The first equation is linear in the steps from u, the p(v, t) come
from the other lists, and a source's neighbours tend to be in its list. So each list gives a small
regression. The scores do not tell the scale of the weights, so a typical edge is taken to weigh 1.

Method
------
The lists are arranged into *entries*, each a source with one node that it lists, and into *pairs*
(table.py). An order gets scores that stand in for it. The steps start in proportion to the squared
scores. Each round then does this:

1. Regress each source's scores on those of the nodes in its list, with a normal prior for each
   weight. This gives evidence about each entry's weight (regression.py).
2. Join the evidence from a pair's two ends with the knowledge that a weight is near 0 or near 1.
   This gives the probability that the pair is an edge (beliefs.py).
3. Give each regression its next prior: the pair's belief, less that regression's own evidence.
   Stages 1 to 3 are a form of expectation propagation.
4. Update the steps, any stand-in scores, and the degrees (degrees.py).

At the end, a node whose listed edges fall short of its degree gets more edges, which are guessed
from shared neighbours (completion.py). The time is O(n k^3), and the memory O(n k). The constants
are in settings.py.

References
----------
The method is erlib's own. It builds on:

Jeh and Widom (2003), "Scaling personalized web search", WWW, for the first equation.
Minka (2001), "Expectation propagation for approximate Bayesian inference", UAI.
Zhou, Lü and Zhang (2009), "Predicting missing links via local information", European Physical
Journal B 71, for the resource allocation index that ranks the guessed edges.
"""

import numpy as np
from scipy import sparse
from scipy.special import expit

from erlib._utils.linalg import Array
from erlib.extensions.recovery.lists import beliefs
from erlib.extensions.recovery.lists.completion import guess_unlisted_edges
from erlib.extensions.recovery.lists.damping import estimate_damping
from erlib.extensions.recovery.lists.degrees import degrees_from_steps, fit_degrees
from erlib.extensions.recovery.lists.regression import Normal, WalkEstimate, regress
from erlib.extensions.recovery.lists.settings import DEFAULT_SETTINGS, Settings
from erlib.extensions.recovery.lists.table import Table
from erlib.extensions.sampling.indexing import as_adjacency
from erlib.extensions.sampling.walk import damping_of
from erlib.measurements import Measurements


class ListRecovery:
    """The state of the method. Call `run_round` a few times, and then read the `graph`.

    Parameters
    ----------
    measurements : Measurements
        The lists.
    unweighted : bool
        Whether all weights are known to be 1.
    allowed : ndarray, optional
        The keys u * n + v, with u < v, of the only pairs that can be edges.
    noise_is_stated : bool
        Whether the scores have no error but their stated sd and their rounding. If False, any
        further noise is estimated.
    settings : Settings

    Attributes
    ----------
    noise : float
        The scores' estimated relative noise, beyond their known errors. It is 0 if the noise is
        stated.
    damping : float
        The damping that the scores showed in the last round, or NaN if they showed none.
    """

    def __init__(
        self,
        measurements: Measurements,
        unweighted: bool,
        allowed: Array | None = None,
        noise_is_stated: bool = False,
        settings: Settings = DEFAULT_SETTINGS,
    ) -> None:
        table = Table(measurements, settings)
        self._table = table
        self._measurements = measurements
        self._unweighted = unweighted
        self._allowed = allowed
        self._settings = settings
        # An order tells the size of a weight too roughly to hold it to 1.
        has_unit_weights = unweighted and not measurements.order_only
        self._model = settings.unit_weights if has_unit_weights else settings.free_weights

        self._steps = table.scores**2 / table.sum_by_source(table.scores**2)[table.sources]
        self._outside_steps = np.zeros(table.n)
        rough_degrees = degrees_from_steps(table, self._steps, self._steps**2)
        self._degrees, fitted_noise = fit_degrees(
            table, rough_degrees, settings.initial_log_degree_sd, settings.initial_noise, settings
        )

        self.damping = np.nan
        self.noise = 0.0 if noise_is_stated else fitted_noise
        if measurements.order_only:
            self._assumed_noise = settings.order_noise
        else:
            self._assumed_noise = float(np.hypot(self.noise, settings.noise_floor))

        weights = np.minimum(self._steps * self._degrees[table.sources], 1)
        extra_variances = settings.initial_prior_variance_per_weight * weights
        self._prior = Normal(weights, settings.initial_prior_variance + extra_variances)
        pair_count = len(table.keys)
        self._beliefs = beliefs.PairBeliefs(np.full(pair_count, -np.inf), np.ones(pair_count))

    def run_round(self) -> float:
        """Run one round. Return the change in the pairs' probabilities, over their sum."""
        table = self._table
        settings = self._settings
        walk = self._estimate_walk()
        regression = regress(table, walk, self._prior, settings)

        before = expit(self._beliefs.log_odds)
        weights = self._update_beliefs_and_priors(regression.evidence)
        self.damping = estimate_damping(table, walk, regression, self._beliefs.log_odds, settings)
        del walk  # it would keep the old steps in memory

        squared_steps = self._update_steps(weights)
        if self._measurements.order_only:
            rate = settings.order_refit_rate
            table.assign_scores_by_rank(regression.fitted_scores**rate * table.scores ** (1 - rate))
        rough_degrees = degrees_from_steps(table, self._steps, squared_steps)
        self._degrees, _ = fit_degrees(
            table, rough_degrees, self._model.log_degree_sd, self._assumed_noise, settings
        )

        after = expit(self._beliefs.log_odds)
        return float(np.abs(after - before).sum() / max(after.sum(), 1))

    def graph(self) -> tuple[sparse.csr_array, float, float]:
        """Return the weights, the expected number of edges, and how many of those no list holds.

        If all true weights are known to be 1, a returned weight is the probability of an edge.
        """
        table = self._table
        settings = self._settings
        # arcsinh(x) is close to x for a small x and grows like a logarithm, so this tempers only
        # the log odds that are beyond the limit.
        limit = settings.trusted_log_odds
        probabilities = expit(limit * np.arcsinh(self._beliefs.log_odds / limit))
        weights = probabilities
        if not self._unweighted:
            weights = weights * np.maximum(self._beliefs.weight_if_edge, settings.min_probability)

        kept = probabilities > settings.min_probability
        listed_graph = as_adjacency(table.n, table.keys[kept], weights[kept])
        guessed_keys, guesses = self._guess_unlisted_edges(listed_graph)
        if self._measurements.order_only:
            # An order rules out no listed pair, since a short list can be all neighbours.
            kept = probabilities > 0
            listed_graph = as_adjacency(table.n, table.keys[kept], weights[kept])

        edge_counts = probabilities
        if not self._unweighted:
            # A likely edge counts in full, and an unlikely one for no more than its weight.
            edge_counts = np.where(probabilities > 0.5, 1, np.minimum(weights, probabilities))
        expected_edges = edge_counts[kept].sum() + guesses.sum()
        graph = listed_graph + as_adjacency(table.n, guessed_keys, guesses)
        return graph, expected_edges, guesses.sum()

    def _estimate_walk(self) -> WalkEstimate:
        c = damping_of(self._measurements.alpha)
        return WalkEstimate(
            degrees=self._degrees,
            own_scores=self._estimate_own_scores(c),
            steps=self._steps,
            outside_steps=self._outside_steps,
            noise=self._assumed_noise,
            damping=c,
        )

    def _estimate_own_scores(self, c: float) -> Array:
        """Return p(u, u) as released, or else as 1 - c + c sum_v W_uv p(v, u).

        That sum is the mean score that u gets from its neighbours.
        """
        table = self._table
        weights = self._steps * self._degrees[table.sources]
        weighted_scores = weights * table.scores

        # A neighbour v in the list of u adds W_uv p(v, u), which is w_uv p(u, v) / d_v by symmetry.
        # A neighbour v that is outside that list, but lists u, adds w_uv p(v, u) / d_u.
        mean_scores = table.sum_by_source(weighted_scores / self._degrees[table.targets])
        mean_scores += table.sum_by_target(weighted_scores * table.is_one_way) / self._degrees

        # A node with no list has only the scores that others give it.
        incoming_weights = table.sum_by_target(weights) + self._settings.own_score_shrinkage
        incoming_means = table.sum_by_target(weighted_scores) / incoming_weights
        mean_scores = np.where(table.has_list, mean_scores, incoming_means)

        estimates = 1 - c + c * np.minimum(mean_scores, 1)
        return np.where(np.isnan(table.own_scores), estimates, table.own_scores)

    def _update_beliefs_and_priors(self, evidence: Normal) -> Normal:
        """Do stages 2 and 3 of a round. Return the posterior of each entry's weight."""
        table = self._table
        settings = self._settings
        precisions = beliefs.evidence_precisions(table, evidence, self._outside_steps, settings)
        pair_evidence = Normal(
            mean=table.mean_by_pair(evidence.mean, precisions),
            variance=1 / table.sum_by_pair(precisions),
        )
        self._beliefs, pair_weights = beliefs.infer_edges(
            pair_evidence,
            beliefs.prior_log_odds(table, self._degrees, precisions, settings),
            self._is_forbidden(table.keys),
            self._model,
        )
        del pair_evidence

        pairs = table.pair_of_entry
        weights = Normal(pair_weights.mean[pairs], pair_weights.variance[pairs])
        self._prior = beliefs.next_prior(
            self._prior, weights, evidence.mean, precisions, self._model, settings
        )
        return weights

    def _update_steps(self, weights: Normal) -> Array:
        """Turn the entries' weights into step probabilities. Return their expected squares.

        A node's steps sum to less than 1 if its degree is more than the lists explain.
        """
        table = self._table
        step_weights = np.maximum(weights.mean, self._settings.min_step_weight)
        outside_weights = table.sum_by_target(step_weights * table.is_one_way)
        totals = np.maximum(table.sum_by_source(step_weights) + outside_weights, self._degrees)

        self._outside_steps = outside_weights / totals
        source_totals = totals[table.sources]
        self._steps = step_weights / source_totals
        return (step_weights**2 + weights.variance) / source_totals**2

    def _guess_unlisted_edges(self, listed_graph: sparse.csr_array) -> tuple[Array, Array]:
        """Return the keys of guessed pairs, and their probabilities: 0 if faint or forbidden."""
        top_k = self._measurements.top_k if self._measurements.top_k else 1
        keys, probabilities = guess_unlisted_edges(
            listed_graph, self._degrees, self._table.keys, top_k, self._settings
        )
        is_faint = probabilities <= self._settings.min_probability
        probabilities[is_faint | self._is_forbidden(keys)] = 0
        return keys, probabilities

    def _is_forbidden(self, keys: Array) -> Array:
        if self._allowed is None:
            return np.zeros(len(keys), bool)
        return ~np.isin(keys, self._allowed)
