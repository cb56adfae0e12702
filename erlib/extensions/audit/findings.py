"""Score the attacks against the true edges, and sum them up over the trials.

An attacker who names some pairs as edges makes *guesses*, and the true edges among them are
*hits*. The main figures are taken at m guesses, where m is the number of edges.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from erlib._utils.graphs import Nodes, Pairs
from erlib._utils.linalg import Array
from erlib.extensions.audit.baselines import BY_DEGREE, is_plain_ranking
from erlib.extensions.audit.report import Audit
from erlib.extensions.audit.trials import Experiment, Trial
from erlib.metrics import Ranking

# Precision and recall are reported at these multiples of m guesses.
_GUESSES_PER_EDGE = (0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0)
# An edge counts as sure if an attack names it at this precision.
_SURE_PRECISION = 0.99


class AttackScores(NamedTuple):
    """How well the attacks did on one release."""

    hits: dict[str, Array]  # for each attack, at each number of guesses
    sure_edges: int  # the most that any attack names
    edge_chances: Array  # each true edge's chance to be among the best attack's m guesses


class Findings:
    """Collects the scores of an experiment's trials, and turns them into an `Audit`."""

    def __init__(
        self, nodes: Nodes, edges: Array, experiment: Experiment[Any], planned_noise: float
    ) -> None:
        """`edges` holds the keys u * n + v of the true edges."""
        n = len(nodes)
        self._nodes = nodes
        self._edges = Pairs(n, *np.divmod(edges, n))
        self._pair_count = n * (n - 1) // 2
        self._experiment = experiment
        self.planned_level = experiment.noise_levels.index(planned_noise)

        guesses = np.round(np.multiply(_GUESSES_PER_EDGE, len(edges))).astype(int)
        self._guesses = np.unique(np.clip(guesses, 1, self._pair_count))
        self._index_of_m = self._guesses.tolist().index(len(edges))

        shape = (len(experiment.noise_levels), experiment.draws)
        self._leakage = np.zeros(shape)
        self._score_error = np.zeros(shape)
        self._sure_edges = np.zeros(shape, int)
        self._usefulness = np.zeros(shape)
        self._planned_scores: list[AttackScores] = []  # one for each draw at the planned noise

    def score_attacks(self, rankings: dict[str, Ranking]) -> AttackScores:
        """Reduce the attacks' rankings to the few numbers that the report needs."""
        hits = {name: ranking.hits(self._guesses) for name, ranking in rankings.items()}
        best_attack = max(hits, key=lambda name: hits[name][self._index_of_m])
        return AttackScores(
            hits=hits,
            sure_edges=max(
                ranking.hits_at_precision(_SURE_PRECISION) for ranking in rankings.values()
            ),
            edge_chances=rankings[best_attack].edge_probabilities(len(self._edges)),
        )

    def add(self, trial: Trial[Any], scores: AttackScores) -> None:
        """Record one trial."""
        most_hits = max(hits[self._index_of_m] for hits in scores.hits.values())
        cell = (trial.level, trial.draw)
        self._leakage[cell] = 100 * most_hits / len(self._edges)
        self._score_error[cell] = trial.score_error
        self._sure_edges[cell] = scores.sure_edges
        self._usefulness[cell] = trial.usefulness
        if trial.level == self.planned_level:
            self._planned_scores.append(scores)

    def report(self, contents: str, knowledge: str) -> Audit:
        """Sum up the trials. The arguments say what was released, and what the attacker knows."""
        m = len(self._edges)
        description = (
            f"Graph: {len(self._nodes):,} nodes, {m:,} edges\n"
            f"Release: {contents} ({self._experiment.description})\n"
            f"The attacker knows {knowledge}."
        )

        random_hits = self._guesses * m / self._pair_count
        attack_hits = self._hits_by_attack(random_hits)
        shares = {name: self._edges_learned(hits) for name, hits in attack_hits.items()}
        best_first = sorted(shares, key=lambda name: -shares[name].mean())

        plain_hits = [hits for name, hits in attack_hits.items() if is_plain_ranking(name)]

        # The hits for the four columns of the table of precision and recall, which `Audit`
        # describes. Each has a row for each draw, but random guessing needs only one.
        columns = {
            "attack": np.max(list(attack_hits.values()), axis=0),
            "ranking": np.max(plain_hits, axis=0),
            "degree": attack_hits[BY_DEGREE],
            "density": random_hits[None],
        }
        mean_hits = {name: hits.mean(axis=0) for name, hits in columns.items()}

        return Audit(
            release=description,
            edges_learned=self._leakage[self.planned_level],
            ranking_baseline=self._edges_learned(columns["ranking"]),
            degree_baseline=shares[BY_DEGREE],
            attacks={name: shares[name] for name in best_first},
            edges=m,
            density=100 * (m / self._pair_count),
            guesses=self._guesses,
            precision={name: 100 * hits / self._guesses for name, hits in mean_hits.items()},
            recall={name: 100 * hits / m for name, hits in mean_hits.items()},
            exposure=self._exposure(),
            fully_exposed=self._fully_exposed(),
            noise_levels=np.array(self._experiment.noise_levels),
            noise_model=self._experiment.noise_model,
            planned=self.planned_level,
            leakage=self._leakage,
            score_error=self._score_error,
            sure_edges=self._sure_edges,
            usefulness=None if np.isnan(self._usefulness).all() else self._usefulness,
            notes=self._experiment.notes,
        )

    def _hits_by_attack(self, random_hits: Array) -> dict[str, Array]:
        """Return each attack's hits at the planned noise, with a row for each draw.

        On a draw where an attack could not run, it gets the hits of random guessing.
        """
        names: list[str] = []
        for scores in self._planned_scores:
            names += [name for name in scores.hits if name not in names]

        hits_by_attack = {}
        for name in names:
            rows = [scores.hits.get(name, random_hits) for scores in self._planned_scores]
            hits_by_attack[name] = np.array(rows)
        return hits_by_attack

    def _edges_learned(self, hits: Array) -> Array:
        """Return, for each draw, the percentage of the edges that m guesses find."""
        return 100 * hits[:, self._index_of_m] / len(self._edges)

    def _fully_exposed(self) -> Array:
        """Return, for each draw, the percentage of the nodes whose edges are all found.

        Nodes without edges do not count. An edge that ties at the cut is found by chance, so a node
        counts with the product of its edges' chances.
        """
        has_edges = self._edges.node_sums(np.ones(len(self._edges))) > 0
        shares = []
        for scores in self._planned_scores:
            node_chances = np.ones(len(self._nodes))
            np.multiply.at(node_chances, self._edges.rows, scores.edge_chances)
            np.multiply.at(node_chances, self._edges.columns, scores.edge_chances)
            shares.append(100 * node_chances[has_edges].mean())
        return np.array(shares)

    def _exposure(self) -> dict[Hashable, float]:
        """Return the percentage of each node's edges that is found, most exposed node first.

        Among nodes that are equally exposed, the one with more edges comes first.
        """
        edge_chances = np.mean([scores.edge_chances for scores in self._planned_scores], axis=0)
        degrees = self._edges.node_sums(np.ones(len(self._edges)))
        shares = 100 * self._edges.node_sums(edge_chances) / np.maximum(degrees, 1)
        order = np.lexsort((-degrees, -shares))
        return {self._nodes[i]: float(shares[i]) for i in order if degrees[i] > 0}
