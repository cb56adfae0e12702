"""The baseline and the new methods on one draw. No method is told the noise level."""

import networkx as nx
import numpy as np

from compendium.cells import Cell, Run, attempt

SOLVERS = ("degree", "auto", "exact", "tree", "gd", "whitened", "posterior")
BINS = np.array([0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1])


def run(cell: Cell, graph: nx.Graph) -> dict[str, Run]:
    seen = cell.sample(graph)
    runs = {"degree": attempt(seen, graph, "degree")[0], "auto": attempt(seen, graph, "auto", seed=cell.seed)[0]}
    if nx.is_weighted(graph):
        return runs
    prior, fit = attempt(seen, graph, "auto", unweighted=True, seed=cell.seed)
    runs["auto, prior"] = runs["whitened, prior"] = prior
    if fit.method != "whitened":
        runs["whitened, prior"] = attempt(seen, graph, "whitened", unweighted=True, seed=cell.seed)[0]
    if fit.probabilities is not None:
        pairs = np.triu_indices(len(graph), 1)
        chances, edges = fit.probabilities[pairs], nx.to_numpy_array(graph)[pairs]
        bins = [np.histogram(chances, BINS, weights=w)[0].tolist() for w in (None, chances, edges)]
        runs["posterior"] = prior | {"bins": bins}  # for each bin: pairs, edges expected, edges present
    return runs
