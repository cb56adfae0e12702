# %% [markdown]
# # The theorems, checked numerically
#
# Each closed form of the paper is put to a weighted graph that it was not told about.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
import networkx as nx
import numpy as np

import erlib
from compendium.study import Study, check
from erlib import theorems

study = Study(manifest, folder)

# %%
graph = erlib.datasets.load("karate")  # weighted by the number of shared activities
truth = nx.to_numpy_array(graph)
rng = np.random.default_rng(0)


def close(found, expected, tolerance=1e-8):
    return np.abs(found - expected).max() < tolerance


# %% [markdown]
# ## Theorem 1: all resistances determine the graph
#
# $L = -2\,(CRC)^+$ with $C = I - J/n$. Hitting times give $R$ up to a factor, so they give the graph up to its scale.

# %%
check("from resistances", close(theorems.from_resistances(erlib.effective_resistance(graph)), truth))
check("from hitting times", close(theorems.from_hitting_times(erlib.hitting_times(graph)) * truth.sum(), truth))

# %% [markdown]
# ## Theorem 2: a tree needs only a superset of its edges

# %%
tree = nx.to_numpy_array(nx.maximum_spanning_tree(graph))
extra = np.triu(rng.random(tree.shape) < 0.1)
partial = np.where((tree > 0) | extra | extra.T, erlib.effective_resistance(tree), np.nan)
check("from the edges and a tenth of the other pairs", close(theorems.from_tree_resistances(partial), tree))

# %% [markdown]
# ## Theorem 3: all PageRank scores determine the graph up to its scale
#
# Katz scores determine the scale too.

# %%
scores = erlib.personalized_pagerank(graph, alpha=0.15)
check("from PageRank", close(theorems.from_pagerank(scores, 0.15) * truth.sum(), truth))
check("from Katz scores", close(theorems.from_katz(erlib.katz_similarity(graph, alpha=0.02), 0.02), truth))

# %% [markdown]
# ## Propositions 1 and 2: the gradient and the Hessian
#
# $\nabla F = 2 (R \circ R) \Delta$ is evaluated in $O(n^3)$ time without forming $R$. Central differences are the
# judge.

# %%
weights = rng.uniform(0.2, 2, 28)
targets = np.where(rng.random(28) < 0.5, rng.uniform(0.2, 1, 28), np.nan)


def differences(function):
    steps = 1e-6 * np.eye(28)
    return np.array([function(weights + h, targets) - function(weights - h, targets) for h in steps]) / 2e-6


check("the gradient", close(theorems.gradient(weights, targets), differences(theorems.objective)))
check("the Hessian", close(theorems.hessian(weights, targets), differences(theorems.gradient)))

# %% [markdown]
# ## Problems 2 to 4
#
# Descent along the solvers' own gradient must reach Theorem 1's answer, and the native solver of Problem 3 must agree
# with both forms of the semidefinite program.

# %%
small = nx.petersen_graph()
small.remove_edge(0, 1)
check("gd on complete data", close(erlib.learn(erlib.sample(small), "gd").weights, nx.to_numpy_array(small), 0.01))
seen = erlib.sample(small, 0.6)
trace = erlib.learn(seen, "convex", tol=2e-5).weights.sum()
for form in ("paper", "block"):
    check(f"the {form} form", close(erlib.learn(seen, "sdp", form=form).weights.sum() / trace, 1, 1e-4))
