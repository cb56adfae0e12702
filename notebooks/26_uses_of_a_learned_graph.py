# %% [markdown]
# # What is a learned graph good for?
#
# All the resistances of a large graph are dear to compute. The paper's abstract
# proposes a way out: learn a graph from a few of them, and let it stand in for the true
# one in clustering, in ranking nodes by centrality, and in finding anomalies. The paper
# shows that such a graph predicts the other resistances, but it tries none of these
# uses. This notebook tries all three.
#
# It also asks whether a graph is needed at all. Someone who only wants the missing
# resistances could complete the matrix, as one does with missing film ratings. [The
# tour](01_tour.ipynb) is all the background that you need.
#
# ## The stand-ins
#
# Each stand-in is made from the same sample of resistances $\bar r$, and none is told
# the noise level or that the weights are 0 or 1.
#
# - The graphs of the **authors' method** and of **erlib**.
# - The graph of the **degree baseline**, which shows what the degrees alone give.
# - **Matrix completion** gives each node a number $s_u$ and a short vector $y_u$, and
#   fits $\bar r(u, v) \approx s_u + s_v + \lVert y_u - y_v \rVert^2$ by least squares.
#   That is a matrix of low rank. Its rank and a penalty on the $y_u$ are chosen on a
#   tenth of the values, which is held out.
#
# ## The uses
#
# Every stand-in gives a matrix of resistances $\hat r$, and goes through the same
# steps. The true graph, with the weights $A$ and the degrees $d$, only scores the
# outcome.
#
# **Clustering.** We fit $\hat r(u, v) \approx s_u + s_v$, which is the degrees' part.
# The matrix of $(s_u + s_v - \hat r) / \sqrt{s_u s_v}$ is then high within a cluster,
# and we sort the nodes into four clusters by its top three eigenvectors. The score is
# the clusters' *modularity* in the true graph: the share of its edges that lie inside a
# cluster, less the share that chance would put there. With $\operatorname{vol}$ the sum
# of the degrees, it is
#
# $$
# \frac{1}{\operatorname{vol}} \sum_{u, v \text{ in one cluster}}
# \left(A_{uv} - \frac{d_u d_v}{\operatorname{vol}}\right).
# $$
#
# **Centrality.** A node's current-flow *closeness* is $1 / \sum_v \hat r(u, v)$. Its
# current-flow *betweenness* is the current that passes through it, summed over all
# pairs of other nodes. The score of each is Spearman's correlation between the
# stand-in's ranking of the nodes and the true one. Betweenness needs edges, which a
# completed matrix lacks, so there closeness serves as the guess.
#
# **Anomalous edges.** Before anything is measured, we plant 2% more edges between
# random pairs. Such an edge has few other routes beside it, and so a high resistance.
# The analyst is given the list of all edges, and ranks them by the stand-in's
# resistances. The score is the chance that a planted edge ranks above an ordinary one,
# so guessing gets 0.5.

# %% tags=["parameters"]
use_networks = ["knn", "fb_small_c", "fb_small_d"]
use_settings = [[0.1, 0], [0.1, 0.1], [0.03, 0]]  # rows of [share of the pairs, noise]
seeds = [0, 1, 2, 3, 4, 5, 6]  # a draw for each
medium_draws = 3  # seeds used from 100 nodes
# Rows of [from this many nodes, steps], or one number for all sizes
steps = [[0, 10000], [100, 5000], [200, 2000], [300, 1000], [700, 500]]
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt
import networkx as nx
import pandas as pd

import erlib
from compendium import completion, drawing, uses
from compendium.names import METHODS, label, title
from compendium.study import Study, check

study = Study("26_uses_of_a_learned_graph", globals())

# %% [markdown]
# ## The runs
#
# Each draw plants its own edges, and all methods get the same measurements. The runs
# called `describe` give the true graph the same three tasks, which shows the most that
# can be expected.

# %% tags=["runs"]
from compendium.grids import grid, pick

methods = ["degree", "completion", "authors", "auto"]
draws = [[0, len(seeds)], [100, medium_draws]]
common = {"draws": draws, "steps": steps, "uses": True}
wanted = grid(use_networks, ["describe"], [1], [0], seeds, **common)
for share, level in use_settings:
    wanted += grid(use_networks, methods, [share], [level], seeds, **common)
first = pick(wanted, method="auto")

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## One draw by hand
#
# We learn a graph and complete the matrix, from the same sample. Each panel then
# colours the true graph by the clusters that one matrix of resistances gives. Draws
# differ widely, as the next figure shows. So we take a typical one on k-NN: the draw
# in which erlib's clusters have their median score.

# %%
draws_of_first = runs[
    (runs.network == first.network)
    & (runs.method == first.method)
    & (runs.fraction == first.fraction)
    & (runs.noise == first.noise)
]
modularities = draws_of_first.served.map(lambda served: served["clustering"])
worst_to_best = modularities.sort_values(kind="stable").index
example = runs.run[worst_to_best[len(worst_to_best) // 2]]

# %% tags=["nbval-ignore-output"]
graph = study.network(example.network)
if graph:
    graph = uses.with_planted_edges(graph, example.seed)
    measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)
    fit = erlib.learn(measurements, seed=example.seed)
    study.confirm(example, fit, erlib.score(fit, graph))

    matrices = {
        "the true graph": erlib.effective_resistance(graph),
        label("auto"): erlib.effective_resistance(fit.weights),
        label("completion"): completion.complete(measurements, example.seed),
    }
    places = drawing.positions(graph)
    figure, panels = plt.subplots(1, 3, figsize=(9.6, 3.5))
    for axes, (name, resistances) in zip(panels, matrices.items(), strict=True):
        clusters = uses.spectral_clusters(resistances)
        modularity = uses.score_matrix(resistances, graph)["clustering"]
        drawing.edges(axes, places, 0.4 * nx.to_numpy_array(graph), color="0.6")
        drawing.nodes(axes, graph, places, size=0)
        axes.scatter(*places.T, c=clusters, cmap="viridis", s=24, zorder=3)
        axes.set_title(f"{name}: modularity {modularity:.2f}")
    study.figure(figure, "clusters")

# %% [markdown]
# ## All draws
#
# Markers are medians over the draws, and bars are their range. The black tick is the
# true graph's own score. Further right is better.

# %%
scores = pd.DataFrame(runs.served.tolist())
tasks = list(scores.columns)
scores = scores.join(runs[["network", "fraction", "noise", "method", "generalization"]])
ideal = scores[scores.method == "describe"].groupby("network")[tasks].median()

setting = ["fraction", "noise", "network"]
by_setting = scores[scores.method != "describe"].groupby(setting, sort=False)
axis_names = {
    "clustering": "Clustering: modularity",
    "closeness": "Closeness: rank correlation",
    "betweenness": "Betweenness: rank correlation",
    "anomalies": "Anomalies: chance to rank higher",
}

size = (12, 1.3 + 0.62 * len(by_setting))
figure, panels = plt.subplots(1, len(tasks), figsize=size, sharey=True)
row_names = []
for row, ((share, level, name), group) in enumerate(by_setting):
    row_names.append(f"{title(name)}\n{share:.0%} of pairs, noise {level:g}")
    for axes, task in zip(panels, tasks, strict=True):
        for i, method in enumerate(methods):
            values = group[group.method == method][task]
            height = row + 0.2 * (i - 1.5)
            look = METHODS[method]
            axes.hlines(height, values.min(), values.max(), look.color, linewidth=0.8)
            axes.plot(values.median(), height, ls="", ms=4, **look._asdict())
        axes.vlines(ideal[task][name], row - 0.45, row + 0.45, "k", label="true graph")
        if row % 2 == 0:
            axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0, linewidth=0)

for axes, task in zip(panels, tasks, strict=True):
    axes.set(xlabel=axis_names[task], ylim=(len(row_names) - 0.5, -0.5))
panels[0].set_yticks(range(len(row_names)), row_names)
drawing.legend_above(figure)
study.figure(figure)

# %%
medians = scores.groupby([*setting, "method"], sort=False).median()
table = medians.drop("describe", level="method").reset_index()
table["method"] = table.method.map(label)
table[tasks] = table[tasks].round(2) + 0  # adding zero turns -0 into 0
study.table(
    table.rename(columns={"generalization": "generalization error"}),
    "Each stand-in's scores, as the median over draws.",
)

# %% [markdown]
# ## What it shows
#
# **From a tenth of the exact resistances, the claim holds for erlib's graph, on the
# Facebook networks.** Its clusters are nearly as good as the true graph's, it ranks the
# nodes almost rightly by both centralities, and it finds the planted edges about as
# well as the true resistances do.
#
# **Much of that needs no graph.** Closeness and the anomaly score follow mostly from
# the degrees, so the baseline nearly matches them there. Matrix completion finds the
# clusters of FB Small C too. The graph earns its keep where single edges matter: in
# betweenness, and in the weak clusters of FB Small D.
#
# **The graph of the authors' method is no better than completion on the Facebook
# networks,** but for some clusters from very few pairs. It has not converged at our
# limit on the steps, as [the report](12_reproduction_report.ipynb) shows. On k-NN,
# where it does converge, it ranks the nodes better than completion does from 10% of the
# exact pairs.
#
# **Where it fails.** With a noise of 0.1, or from 3% of the pairs, every stand-in loses
# over half of the modularity. Betweenness from erlib's graph is then hardly better than
# from the degrees, and on noisy FB Small C it is clearly worse. On k-NN, no stand-in
# finds the planted edges better than guessing. The degrees are all alike there, and a
# planted edge only raises those of its ends, which makes it look less anomalous.
#
# A low generalization error does not warn of any of this. On FB Small D it is about
# 0.005 both for erlib's best graph and for the degree baseline, which knows nothing of
# the clusters.

# %%
if study.has_committed_parameters():
    by_method = medians.drop("describe", level="method").unstack().sort_index()
    facebook = ["fb_small_c", "fb_small_d"]
    exact = by_method.loc[0.1, 0]
    ours = exact.xs("auto", axis=1, level="method").loc[facebook]
    check("erlib is near the true graph", ours[tasks] > 0.85 * ideal.loc[facebook])
    for task in ("closeness", "anomalies"):
        lead = exact[task, "auto"] - exact[task, "degree"]
        check(f"the degrees nearly match it in {task}", lead[facebook] < 0.1)
    lead = exact.betweenness.auto - exact.betweenness.completion
    check("completion is far below it in betweenness", lead[facebook] > 0.15)

    lead = by_method.xs("authors", axis=1, level="method")[tasks]
    lead -= by_method.xs("completion", axis=1, level="method")[tasks]
    check(
        "on Facebook, the authors' graph is at most a little above completion",
        lead.drop("knn", level="network") < 0.05,
    )
    check("on k-NN it ranks better", lead.loc[0.1, 0, "knn"][tasks[1:3]] > 0)

    hard = by_method.drop((0.1, 0))
    kept = hard.clustering.div(ideal.clustering, axis=0, level="network")
    check("the hard settings lose over half of the modularity", kept < 0.5)
    lead = hard.betweenness.auto - hard.betweenness.degree
    check("and betweenness gains little", lead < 0.05)
    check("or clearly loses", lead[0.1, 0.1, "fb_small_c"] < -0.1)
    on_knn = by_method.anomalies.xs("knn", level="network")
    check("nothing beats guessing at k-NN's anomalies", on_knn < 0.5)
    errors = exact.generalization.loc["fb_small_d", ["auto", "degree"]]
    check("the two errors are alike", errors.between(0.004, 0.0055))

# %% [markdown]
# ## Things to try
#
# - Set `use_networks = ["block_model-100"]` and `seeds = [0]`. That graph has four
#   communities and no hubs, so its degrees tell little.
# - Set `use_settings = [[0.25, 0.03]]` and `seeds = [0]`. Do more pairs make up for a
#   little noise?
# - Compare the centrality of single nodes: plot
#   `uses.current_flow_betweenness(fit.weights)` against that of
#   `nx.to_numpy_array(graph)`.
