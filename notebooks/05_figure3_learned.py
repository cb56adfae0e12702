# %% [markdown]
# # Figure 3: what the learned graphs look like
#
# The paper draws the graphs that it learns from two synthetic networks (Section 5.2),
# and makes three claims. All pairs without noise give the graph exactly. Fewer pairs
# and more noise give less. And the two clusters of the k-NN graph can be made out both
# without noise and at the noise level 0.1.
#
# ## The set-up
#
# **Grid** is an 8 by 8 lattice. **k-NN** joins each of 80 random points to its 7
# nearest; the points lie in three dimensions, in two clouds of 40. The paper does not
# publish its k-NN graph, so ours is a new draw of the recipe in the authors' demo.
#
# Each panel solves the paper's Problem 2 on a random share of the pairs, $S$, by [the
# authors' method](06_figure4_grid_convergence.ipynb):
#
# $$
# \min_{w \ge 0} \sum_{(u, v) \in S} \left(r_w(u, v) - \bar r(u, v)\right)^2 .
# $$
#
# Here $r_w$ is the effective resistance under the weights $w$, and $\bar r$ is the true
# one plus Gaussian noise. The noise level is its standard deviation over the mean
# resistance.
#
# To tell whether a learned graph shows the clusters, we cut it into halves at the
# median of the second eigenvector $\phi$ of its Laplacian $L$, with the degrees in $D$:
#
# $$
# L \phi = \lambda D \phi .
# $$
#
# Then we count the nodes that land on their own cloud's side. A random cut gets a
# little over 50%.

# %% tags=["parameters"]
figure_fractions = [0.1, 0.25, 0.5, 1]  # shares of the pairs that are measured
figure_noise = [0, 0.1, 1]  # its standard deviation over the mean resistance
seed = 0
# Rows of [from this many nodes, steps], or one number for all sizes
steps = [[0, 10000], [100, 5000], [200, 2000], [300, 1000], [700, 500]]
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import warnings

import erlib
from compendium import drawing, tables
from compendium.study import Study, check

study = Study("05_figure3_learned", globals())

# The descents here take a fixed number of steps, and need not warn at the last one.
warnings.simplefilter("ignore", erlib.ConvergenceWarning)

# %% [markdown]
# ## The runs
#
# Each setting is also given to erlib's faster descent and to the degree baseline.

# %% tags=["runs"]
from compendium.grids import grid, pick

names = ["grid", "knn"]
wanted = grid(
    names,
    ["authors"],
    figure_fractions,
    figure_noise,
    [seed],
    steps=steps,
    keep_graph=True,
)
wanted += grid(
    names, ["faster", "degree"], figure_fractions, figure_noise, [seed], steps=steps
)
example = pick(wanted, network="knn", method="authors", fraction=0.25, noise=0)

# %% [markdown]
# One panel in plain `erlib` calls, and then all of them.

# %% tags=["nbval-ignore-output"]
graph = erlib.datasets.load(example.network)
measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)
fit = erlib.learn(
    measurements, "gd", start="uniform", step="search", max_iter=example.steps
)
study.confirm(example, fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)
authors = runs[runs.method == "authors"]

# %% [markdown]
# ## Grid
#
# Line width shows weight. Some learned weights are huge, so those above twice a true
# edge's are drawn blue, and no wider than a true edge.

# %%
study.figure(drawing.learned_graphs(authors[authors.network == "grid"]), "grid")

# %% [markdown]
# ## k-NN
#
# The points are seen along their third axis, and coloured by their cloud.

# %%
study.figure(drawing.learned_graphs(authors[authors.network == "knn"]), "knn")

# %%
methods = ["authors", "faster", "degree"]
table = tables.summary(runs, "edges_learned", methods).drop(columns="draws")
study.table(table, "Edges learned, in %.", "1_edges")

table = tables.summary(runs[runs.network == "knn"], "clusters_found", methods)
table = table.drop(columns=["network", "draws"])
study.table(table, "Nodes of k-NN on their own cluster's side, in %.", "2_clusters")

# %% [markdown]
# ## What it shows
#
# The first two claims hold. The top right panels have every edge, and the pictures fade
# downwards and to the left. The third holds but for one panel. The clusters outlast the
# edges, and are found as well as in the true graph even where over half of the edges
# are lost. But 10% of noisy pairs are too few for this graph, whose clouds overlap.
#
# The method fails at the noise level 1. About a sixth of the measured values are then
# negative, which no graph can match. Least squares comes as near as it can by
# short-circuiting such pairs, and those are the blue lines. What is left is little
# better than the degree baseline.

# %%
if study.has_committed_parameters():
    check(
        "all pairs without noise give every edge",
        authors.query("fraction == 1 and noise == 0").edges_learned == 100,
    )
    by_noise = authors.groupby(["network", "noise"]).edges_learned.mean()
    check(
        "more noise gives fewer edges", by_noise.groupby("network").diff().dropna() < 0
    )
    knn = authors.query("network == 'knn' and noise <= 0.1")
    clusters = knn.set_index(["noise", "fraction"]).clusters_found
    check(
        "from 10% of noisy pairs,"
        " under 80% of k-NN's nodes are on their cluster's side",
        clusters[0.1, 0.1] < 80,
    )
    check(
        "in the other panels up to noise 0.1, over 80% are",
        clusters.drop((0.1, 0.1)) > 80,
    )
    check(
        "at noise 1, under a quarter of the edges are found",
        authors[authors.noise == 1].edges_learned < 25,
    )

# %% [markdown]
# ## Things to try
#
# - Set `figure_noise = [0.01, 0.03, 0.3]` for the levels in between.
# - The paper speaks of clearer clusters than ours. For clouds that lie further apart,
#   make `more = grid(["knn_apart-0"], ["authors"], [0.1], [0.1], [0], steps=steps,
#   keep_graph=True)`, and draw it with
#   `study.figure(drawing.learned_graphs(study.load(more)))`.
#   [The report](12_reproduction_report.ipynb) compares both kinds over several graphs.
