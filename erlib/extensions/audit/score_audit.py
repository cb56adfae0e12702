"""Attack each release of scores in an experiment, and write the report."""

import hashlib

from scipy import sparse

from erlib._utils.graphs import Nodes
from erlib.extensions.audit.attacks import Context, run_attacks
from erlib.extensions.audit.findings import AttackScores, Findings
from erlib.extensions.audit.report import Audit
from erlib.extensions.audit.trials import Experiment
from erlib.measurements import Measurements, describe_contents
from erlib.metrics import edge_keys


def audit_scores(
    nodes: Nodes,
    adjacency: sparse.csr_array,
    experiment: Experiment[Measurements],
    *,
    planned_noise: float,
    unweighted: bool,
    is_actual: bool,
    seed: int,
    progress: bool,
) -> Audit:
    """Return the report. `is_actual` says that the release was made, and is not simulated."""
    edges = edge_keys(adjacency)
    findings = Findings(nodes, edges, experiment, planned_noise)

    # Without noise, the draws of a large graph's lists are all the same, and are attacked once.
    scores_by_digest: dict[bytes, AttackScores] = {}
    for trial in experiment.trials_with_progress(progress):
        measurements = trial.released
        digest = _digest(measurements)
        if digest not in scores_by_digest:
            context = Context(
                edges=edges,
                top_k=experiment.top_k,
                unweighted=unweighted,
                seed=seed + trial.draw,
                is_noisy=experiment.noise_levels[trial.level] > 0,
                is_actual=is_actual,
            )
            scores_by_digest[digest] = findings.score_attacks(run_attacks(measurements, context))
        findings.add(trial, scores_by_digest[digest])

    # The last trial's release stands for all of them in the description.
    return findings.report(
        contents=describe_contents(measurements),
        knowledge=_describe_knowledge(measurements, unweighted),
    )


def _digest(measurements: Measurements) -> bytes:
    """Return a hash by which a release that has been attacked already is recognised."""
    return hashlib.sha256(measurements.pairs.tobytes() + measurements.values.tobytes()).digest()


def _describe_knowledge(measurements: Measurements, unweighted: bool) -> str:
    """Say what the attacker knows beside the scores."""
    knowledge = ["the nodes", "the measure"]
    if measurements.connected:
        knowledge.append("that the graph is connected")
    if unweighted:
        knowledge.append("that it is unweighted")
    return f"{', '.join(knowledge)}, and not the noise level"
