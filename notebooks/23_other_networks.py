# %% [markdown]
# # Networks outside the paper
#
# erlib's methods were tuned on the paper's networks, so [their results
# there](20_stronger_recovery.ipynb) may flatter them. One set of defaults is meant to
# serve every network. Does it carry over to other kinds of graph, and to weighted ones?
#
# ## The networks
#
# Three synthetic families have 100 nodes each. Other draws of their measurements were
# used in tuning:
#
# - a **small world**: a ring of near neighbours, with a tenth of the edges moved at
#   random, so it has many triangles;
# - a **block model**: four communities, with random edges that are denser inside them;
# - **preferential** attachment: each new node links to four old ones in proportion to
#   their degrees, which gives hubs and few triangles.
#
# Each comes with unit weights, and with random ones:
#
# $$
# w_e = \exp(0.7\, z_e), \qquad z_e \sim \mathcal{N}(0, 1).
# $$
#
# The **karate** club and **Les Misérables** are real and weighted. Les Misérables was
# among the graphs on which the weighted defaults were tuned. On a weighted graph,
# "edges learned" still counts the true edges among as many of the heaviest pairs, so a
# light edge counts as much as a heavy one.

# %% tags=["parameters"]
other_networks = [
    "karate",
    "les_miserables",
    "small_world-100",
    "block_model-100",
    "preferential-100",
    "small_world-100-weighted",
    "block_model-100-weighted",
    "preferential-100-weighted",
]
real_networks = ["jazz", "celegans_metabolic", "polblogs", "power"]
fractions = [0.1, 0.25]  # the last one is used, and the first for the real networks
noise = [0, 0.1]  # its standard deviation over the mean resistance
seeds = [0, 1, 2, 3, 4, 5, 6]  # a draw for each
medium_draws = 3  # seeds used from 100 nodes
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt

import erlib
from compendium import drawing, networks, tables
from compendium.names import label
from compendium.study import Study, check, say

study = Study("23_other_networks", globals())

# %% [markdown]
# ## The runs
#
# The assumption of unit weights is used only where it is true. The faster descent
# stands for least squares.

# %% tags=["runs"]
from compendium.grids import grid, pick

methods = ["auto_unit", "auto", "faster", "degree"]
draws = [[0, len(seeds)], [100, medium_draws]]
main = grid(
    other_networks, methods, fractions[-1:], noise, seeds, draws=draws, steps=1000
)
real = grid(real_networks, ["auto_unit", "degree"], fractions[:1], [0], seeds[:1])
wanted = main + real
# The example must repeat on any processor, which exact Les Misérables does not.
example = pick(main, method="auto", network="karate", noise=0)

# %% tags=["nbval-ignore-output"]
graph = study.network(example.network)
if graph:
    measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)
    fit = erlib.learn(measurements, seed=example.seed)
    study.confirm(example, fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
everything = study.load(wanted)
runs = everything[everything.run.isin(main)]

# %% [markdown]
# ## The figure
#
# Markers are medians over the draws, and bars are their range.

# %%
table = tables.summary(runs, "edges_learned", methods[::-1], median=True)
groups = list(table.groupby(["noise", "fraction"]))
size = (max(8, 3.9 * len(groups) + 2), 1.3 + 0.42 * table.network.nunique())
figure, panels = plt.subplots(1, len(groups), figsize=size, sharey=True, squeeze=False)
for axes, ((level, share), group) in zip(panels.flat, groups, strict=True):
    drawing.dots(axes, group, methods[::-1])
    axes.set_title(f"{share:.0%} of pairs, noise {level:g}")
drawing.legend_above(figure)
study.figure(figure)

# %%
study.table(table, "Edges learned, in %: the median over draws, and their range.")

# %% [markdown]
# ## What it shows
#
# Without noise the defaults carry over: erlib beats the baseline and least squares on
# every network, weighted or not. With unit weights, a quarter of the resistances give
# nearly all edges of each synthetic graph.
#
# **Under noise it gains next to nothing on preferential attachment.** The edges of that
# graph are nearly random once the degrees are known, so the baseline is hard to beat.
# Noise also takes nearly all of erlib's lead on Les Misérables.

# %%
if study.has_committed_parameters():
    exact = table[table.noise == 0]
    check(
        "without noise, erlib beats the baseline on every network",
        exact.erlib > exact["degree baseline"],
    )
    check("and least squares", exact.erlib > exact["faster descent"])
    noisy = table.query("network == 'les_miserables' and noise > 0")
    check(
        "with noise, its lead on Les Misérables is under 3 points",
        noisy.erlib - noisy["degree baseline"] < 3,
    )
    hard = table.query("network == 'preferential-100' and noise > 0").iloc[0]
    lead = hard[["erlib", "erlib, unit weights"]] - hard["degree baseline"]
    say(
        f"On preferential attachment it is {lead.iloc[0]:+.1f} points,"
        f" and {lead.iloc[1]:+.1f} with unit weights."
    )
    check("there it is within 3 points of the baseline", lead.astype(float).abs() < 3)
    check(
        "with unit weights and no noise, it finds over 95%",
        exact["erlib, unit weights"].dropna() > 95,
    )

# %% [markdown]
# ## Real networks of other kinds
#
# The fairest test is on networks that nobody looked at while building the method. These
# are jazz musicians who played together (Gleiser and Danon, 2003), the metabolism of
# the worm *C. elegans* (Duch and Arenas, 2005), links among political blogs (Adamic and
# Glance, 2005), and the power grid of the western United States (Watts and Strogatz,
# 1998). **No setting of erlib was chosen on them.** Each gets one draw of exact
# resistances, and erlib *assumes unit weights*.

# %%
tests = everything[everything.run.isin(real)]
edges = tests.pivot_table("edges_learned", "network", "method", sort=False)
if len(edges):
    rows = edges[edges.columns[::-1]].round(1).rename(columns=label).reset_index()
    rows.insert(1, "nodes", rows.network.map(networks.size))
    study.table(
        rows,
        f"Edges learned, in %, from {fractions[0]:.0%} of the resistances. One draw.",
        "real",
    )
if study.has_committed_parameters():
    check(
        "on each, erlib is over 20 points above the baseline",
        edges.auto_unit > edges.degree + 20,
    )
    check("it finds least of the blogs", edges.auto_unit.idxmin() == "polblogs")

# %% [markdown]
# The lead carries over. On the power grid, which is learned
# [in parts](25_large_graphs.ipynb), the degrees tell almost nothing. The blogs are
# the hardest, probably because their hubs link to hundreds of others, and an edge
# between two hubs hardly changes any resistance.

# %% [markdown]
# ## Things to try
#
# - Set `other_networks = ["preferential-50", "preferential-200"]`. At a fixed share of
#   pairs, a larger graph has more values for each edge.
# - Try a graph of your own: `graph = nx.random_regular_graph(4, 60, seed=0)`, after
#   `import networkx as nx`, and then `sample`, `learn` and `score` as above.
