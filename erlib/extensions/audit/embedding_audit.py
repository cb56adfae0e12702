"""Attack each embedding of an experiment, and write the report."""

import dataclasses

import numpy as np
from scipy import sparse

from erlib._utils.errors import notice
from erlib._utils.graphs import Nodes
from erlib._utils.linalg import Array
from erlib.extensions.audit.actual import positions_in_graph
from erlib.extensions.audit.embedding_attacks import TRAINED_WITH_ORDER, attack_embedding
from erlib.extensions.audit.findings import Findings
from erlib.extensions.audit.report import Audit
from erlib.extensions.audit.trials import Experiment
from erlib.extensions.recovery.embeddings.row_order import RowOrder
from erlib.extensions.recovery.embeddings.solver import describe_limits
from erlib.extensions.sampling.embedding import Embedding, describe_vectors
from erlib.metrics import edge_keys


def audit_embeddings(
    nodes: Nodes,
    adjacency: sparse.csr_array,
    experiment: Experiment[Embedding],
    *,
    planned_noise: float,
    seed: int,
    progress: bool,
) -> Audit:
    """Return the report, and warn if the order of the rows gives the degrees away."""
    edges = edge_keys(adjacency)
    findings = Findings(nodes, edges, experiment, planned_noise)
    for trial in experiment.trials_with_progress(progress):
        rankings = attack_embedding(trial.released, nodes, edges, seed + trial.draw)
        findings.add(trial, findings.score_attacks(rankings))
        if trial.level == findings.planned_level:
            planned = trial.released  # The last such draw stands for all of them in the notes.

    report = findings.report(
        contents=describe_vectors(planned),
        knowledge="the vectors and their order, and not how they were made",
    )
    notes = [*report.notes, *describe_limits(planned)]
    warning = _describe_row_order(planned, nodes, adjacency, report.attacks)
    if warning is not None:
        notice(warning)
        notes.append(warning)
    return dataclasses.replace(report, notes=tuple(notes))


def _describe_row_order(
    embedding: Embedding, nodes: Nodes, adjacency: sparse.csr_array, attacks: dict[str, Array]
) -> str | None:
    """Say what shuffling would save, or return None if the rows do not tell the degrees.

    `attacks` has the percentage of the edges that each attack finds in each draw.
    """
    degrees = adjacency.sum(axis=1)[positions_in_graph(embedding.nodes, nodes)]
    order = RowOrder.of(np.arange(len(degrees)), degrees)
    if not order.tells_degrees:
        return None

    without_order = [shares for name, shares in attacks.items() if name != TRAINED_WITH_ORDER]
    shuffled = np.max(without_order, axis=0).mean()
    as_released = np.max(list(attacks.values()), axis=0).mean()
    return (
        f"the order of the rows gives the degrees away (rank correlation {order.correlation:.2f})."
        f" Shuffling the rows would save {as_released - shuffled:.1f} points:"
        f" {shuffled:.1f}% of the edges would be found, and not {as_released:.1f}%"
    )
