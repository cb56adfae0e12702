"""The lines in which the commands say what they read and what they learned."""

from collections.abc import Hashable, Sequence

import networkx as nx
import numpy as np

from erlib._utils.graphs import edge_arrays
from erlib.extensions.recovery.embeddings.embedding_fit import EmbeddingFit
from erlib.extensions.sampling.embedding import Embedding, describe_vectors
from erlib.fit import NOT_TESTED, Fit
from erlib.measurements import Measurements, count_missing_pairs, describe_contents
from erlib.solvers import closed_form

_MOST_EDGES_NAMED = 10  # of the undetermined ones

# When one of these methods fits incomplete measurements exactly, and the graph is not verified, the
# summary adds that it need not be the only one that does.
_FITTING_METHODS = ("gd", "cd", "newton", "whitened", "posterior")


def summarize_fit(fit: Fit, top: int | None) -> str:
    """Return the summary that `erlib learn` prints. `top` is the most edges that it will list."""
    if isinstance(fit, EmbeddingFit):  # It has no values to fit.
        return "\n".join([summarize_measurements(fit.measurements), *_method_lines(fit, top)])

    residual = np.sqrt(fit.objective)  # the objective is the squared relative residual
    missing_pairs = count_missing_pairs(fit.measurements)

    first_line = summarize_measurements(fit.measurements)
    if not fit.measurements.top_k:
        first_line += f"; {missing_pairs:,} pairs unmeasured"
    lines = [first_line, *_method_lines(fit, top)]
    lines.append(f"residual: {residual:.2g} (root mean square, relative)")
    lines.append(_convergence_line(fit))
    if fit.verification != NOT_TESTED:
        lines.append(f"verified: {'yes' if fit.verified else 'no'}; {fit.verification}")

    if fit.noise_sd is not None:
        lines.append(f"noise sd: {fit.noise_sd:.2g}")
    if fit.undetermined is not None:
        lines.append(_undetermined_line(fit.undetermined))
    if fit.next_pair is not None:
        lines.append(f"measure next: {_name_edge(fit.next_pair)}")
    if fit.gap is not None:
        lines.append(f"certified gap: {fit.gap:.1e}")
    fits_exactly = residual <= closed_form.SETTINGS.max_misfit
    if missing_pairs and fits_exactly and fit.method in _FITTING_METHODS and not fit.verified:
        lines.append("note: with pairs unmeasured, other graphs may fit as well")
    return "\n".join(lines)


def _method_lines(fit: Fit, top: int | None) -> list[str]:
    notes = [f"note: {note}" for note in fit.notes]
    return [f"method: {fit.method}", *notes, _edges_line(fit, top)]


def _edges_line(fit: Fit, top: int | None) -> str:
    _, _, weights = edge_arrays(fit._stored_weights)
    line = f"edges: {len(weights):,}"
    if top is not None and top < len(weights):
        strongest = "heaviest" if fit.probabilities is None else "likeliest"
        line += f", of which the {top:,} {strongest} are listed"
    return line


def _convergence_line(fit: Fit) -> str:
    if not fit.converged:
        return "converged: no"
    if fit.misfit:
        return "converged: yes, but the graph is in doubt: see the warning"
    return "converged: yes"


def _undetermined_line(edges: Sequence[tuple[Hashable, Hashable]]) -> str:
    parts = [f"undetermined edges: {len(edges):,}"]
    parts += [_name_edge(edge) for edge in edges[:_MOST_EDGES_NAMED]]
    if len(edges) > _MOST_EDGES_NAMED:
        parts.append("...")
    return "; ".join(parts)


def _name_edge(edge: tuple[Hashable, Hashable]) -> str:
    """Name an edge on one line. A label with a line break or the like is quoted and escaped."""
    labels = [str(node) for node in edge]
    return "-".join(label if label.isprintable() else repr(label) for label in labels)


def summarize_measurements(measurements: Measurements | Embedding) -> str:
    """Return a line that says what a file of measurements or of vectors held."""
    if isinstance(measurements, Embedding):
        return f"read: {describe_vectors(measurements)}"
    return f"read: {describe_contents(measurements)} on {len(measurements.nodes):,} nodes"


def summarize_graph(graph: nx.Graph) -> str:
    """Return a line that says what a graph file held, by which a user can spot a misreading."""
    weights = [weight for _, _, weight in graph.edges(data="weight")]
    if all(weight == 1 for weight in weights):
        weight_range = "unit weights"
    else:
        weight_range = f"weights from {min(weights):g} to {max(weights):g}"
    return f"read: {len(graph):,} nodes and {len(weights):,} edges, with {weight_range}"
