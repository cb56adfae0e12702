"""The public function `audit`, which turns its arguments into an experiment and has it attacked."""

import inspect
from collections.abc import Iterable, Sequence
from typing import Any

from erlib._utils.errors import InputError, check_choice, check_count
from erlib._utils.graphs import GraphLike, to_sparse_adjacency
from erlib.extensions.audit.actual import actual_experiment
from erlib.extensions.audit.embedding_audit import audit_embeddings
from erlib.extensions.audit.embedding_trials import (
    EMBEDDING_OPTIONS,
    actual_embedding,
    simulated_embeddings,
)
from erlib.extensions.audit.report import Audit
from erlib.extensions.audit.score_audit import audit_scores
from erlib.extensions.audit.trials import simulated_experiment
from erlib.extensions.sampling.embedding import EMBEDDING, Embedding
from erlib.extensions.sampling.sample import resolve_source_names, sample
from erlib.measurements import Measurements


def audit(
    graph: GraphLike,
    fraction: float | None = None,
    noise: float = 0.0,
    seed: int = 0,
    *,
    draws: int = 3,
    noise_levels: Sequence[float] | None = None,
    released: Measurements | Embedding | None = None,
    unweighted: bool | None = None,
    progress: bool = True,
    **release: Any,
) -> Audit:
    """Simulate a release of scores or vectors, attack it, and report the most recovered.

    Use it before you publish similarities or an embedding of a private graph, to see how many edges
    they give away and how much noise would protect them. Each attack ranks the pairs of nodes. For
    a graph of m edges, the main figure is the percentage of them that is among the m best guesses.

    The result is a lower bound on leakage, and not a guarantee of privacy.

    Parameters
    ----------
    graph : networkx.Graph, ndarray or sparse matrix
        An undirected graph, or its adjacency matrix. Weights are conductances, and an edge without
        one weighs 1. Parallel edges add, and self-loops are ignored.
    fraction : float or None, default None
        The share of the pairs that is released. None stands for 1 if ``sources`` or ``top_k`` is
        given, and otherwise for 0.25.
    noise : float, default 0.0
        The planned level of noise, as for `erlib.sample`. For PageRank lists with no
        ``noise_model`` given, though, the noise is relative to each score, and is added before the
        lists are chosen. For an embedding, it is as for `erlib.embed`.
    seed : int, default 0
        The seed of the first draw. The further draws use the seeds that follow it.
    draws : int, default 3
        How many releases are simulated at each noise level.
    noise_levels : sequence of float or None, default None
        The levels to try beside the planned one. None stands for 0, 0.03, 0.1, 0.3 and 1.
    released : Measurements or Embedding or None, default None
        An actual release, which is attacked once in place of the simulated ones. Its nodes are
        matched to the graph's by label. No fraction, noise or other plan may be given beside it.
        Lists that avoid the graph's edges are attacked as recommendations, whatever they are said
        to be.
    unweighted : bool or None, default None
        Whether the attacker assumes that all weights are 1. With None, they do if it is so.
    progress : bool, default True
        Whether to show a progress bar.
    **release
        The rest of the planned release, as keywords of `erlib.sample` with the same defaults:
        ``kind``, ``alpha``, ``damping``, ``sources``, ``top_k``, ``digits``, ``decimals``,
        ``noise_model``, ``noise_first``, ``order_only``, ``exclude_neighbors`` and ``tolerance``.
        Where that is quicker than exact scores, lists have a default ``tolerance`` of 3e-5 from
        5,000 nodes, and of 3e-4 beyond 20,000.

        With ``kind="embedding"``, the keywords are instead those of `erlib.embed`: ``embedder``,
        ``dimensions`` and ``shuffle``.

    Returns
    -------
    Audit
        The findings. Print it to read the report.

    Raises
    ------
    InputError
        If the graph has no edges, the release is invalid, or the attacks cannot fit in memory.

    Warns
    -----
    InputNotice
        If an actual release is far from the graph's own values, among other doubts about the input,
        and if the order of an embedding's rows gives the degrees away.

    See Also
    --------
    erlib.sample : Make one release.
    erlib.plots.audit_figure : Draw the findings.

    Examples
    --------
    Exact resistances on all pairs give away every edge.

    >>> import erlib
    >>> import networkx as nx
    >>> result = erlib.audit(nx.cycle_graph(6), fraction=1, draws=1, noise_levels=[])
    >>> result.edges_learned.round().tolist()
    [100.0]
    """
    _check_release_options(release)
    check_count("draws", draws)
    check_count("seed", seed, 0)
    nodes, adjacency = to_sparse_adjacency(graph)
    if not adjacency.nnz:
        raise InputError("the graph has no edges")
    if isinstance(release.get("sources"), Iterable):
        release["sources"] = resolve_source_names(graph, release["sources"])
    seeds = range(seed, seed + draws)

    if isinstance(released, Embedding) and release == {"kind": EMBEDDING}:
        release = {}  # That only says what the release is.
    has_plan = fraction is not None or noise or noise_levels or release
    if released is not None and has_plan:
        raise InputError(
            "an actual release is audited as it is: give no fraction, noise or other plan beside it"
        )

    if isinstance(released, Embedding) or release.get("kind") == EMBEDDING:
        if fraction is not None:
            raise InputError("an embedding has a vector for every node, so give no fraction")
        if isinstance(released, Embedding):
            vectors = actual_embedding(nodes, adjacency, released)
        else:
            vectors = simulated_embeddings(nodes, adjacency, noise, noise_levels, seeds, release)
        return audit_embeddings(
            nodes, adjacency, vectors, planned_noise=noise, seed=seed, progress=progress
        )

    if released is not None:
        scores = actual_experiment(nodes, adjacency, released, seed)
    else:
        scores = simulated_experiment(
            nodes, adjacency, fraction, noise, noise_levels, seeds, release
        )
    if unweighted is None:
        unweighted = bool((adjacency.data == 1).all())
    return audit_scores(
        nodes,
        adjacency,
        scores,
        planned_noise=noise,
        unweighted=unweighted,
        is_actual=released is not None,
        seed=seed,
        progress=progress,
    )


def _check_release_options(release: dict[str, Any]) -> None:
    """Refuse a keyword that the kind of release does not have, and name those that it does."""
    if release.get("kind") == EMBEDDING:
        for name in release:
            check_choice("option for an embedding", name, ("kind", *EMBEDDING_OPTIONS))
        return

    parameters = [
        *inspect.signature(audit).parameters.values(),
        *inspect.signature(sample).parameters.values(),
    ]
    keywords = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    for name in release:
        if name in EMBEDDING_OPTIONS:
            raise InputError(f"{name} is for a simulated embedding: give the kind {EMBEDDING!r}")
        check_choice("option", name, keywords)
