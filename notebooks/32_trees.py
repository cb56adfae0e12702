# %% [markdown]
# # A tree from its leaves
#
# A biologist can compare living species, but not their ancestors. An engineer can put
# an ohmmeter across the ends of a branching cable, but not across its buried joints.
# Both know the distances among the *leaves* of a tree, and want the tree.
#
# The paper names this case from phylogenetics. Its own theorems assume that every node
# is measured, so they do not apply. This notebook shows what does.
#
# **Prerequisites:** effective resistance, as in [the tour](01_tour.ipynb). No biology
# is needed.
#
# In a tree, a current has only one path, so the resistance $r(u, v)$ is the sum of the
# resistances on the path from $u$ to $v$. We call an edge's resistance its *length*. A
# node that is not measured is *hidden*.

# %% tags=["parameters"]
leaves = 16
shortest = 0.02  # the edges' lengths run from this to 1
seed = 0  # draws the tree that is shown
shown_noise = 0.1  # the relative error of each value, in the picture
noise_shares = [0.001, 0.01, 0.03, 0.1]  # and in the experiment
tree_count = 20  # for each of these
folder = ""  # where to save figures and tables

# %%
import itertools
import warnings

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd

import erlib
from compendium import trees
from compendium.study import Study, check, say

study = Study("32_trees", globals())

# %% [markdown]
# ## Are these a tree's distances?
#
# Here are four leaves. The leaves $a$ and $b$ hang from one hidden node, $c$ and $d$
# from another, and an edge of length 1 joins the two.

# %%
small = nx.Graph()
for u, v, length in ["au1", "bu4", "uv1", "cv1", "dv4"]:
    small.add_edge(u, v, weight=1 / int(length))  # a weight is a conductance

r = pd.DataFrame(erlib.effective_resistance(small), list(small), list(small))
r = r.loc[list("abcd"), list("abcd")].round(9)
print(r)

# %% [markdown]
# There are three ways to divide four leaves into two pairs. Add up the two distances
# for each way:

# %%
sums = {}
for (u, v), (x, y) in [("ab", "cd"), ("ac", "bd"), ("ad", "bc")]:
    sums[u + v] = r.loc[u, v] + r.loc[x, y]
    print(f"r({u}, {v}) + r({x}, {y}) = {sums[u + v]:g}")
check("the two larger sums are equal", sums["ac"] == sums["ad"] == sums["ab"] + 2)

# %% [markdown]
# Each sum covers the four outer edges once. The two larger ones also cross the middle
# edge twice, so they are equal. That is the **four-point condition**, and distances are
# a tree's exactly if it holds for any four nodes (Buneman, 1971). The smallest sum
# tells which leaves belong together, and half the difference is the middle edge.
#
# ## Neighbour joining by hand
#
# Two leaves that hang from the same node are *neighbours*. They need not be the closest
# pair: here that is $a$ and $c$, whose own edges are short. Neighbour joining (Saitou
# and Nei, 1987) corrects for this. With $k$ leaves, and $s(u)$ the sum of all distances
# from $u$, it picks the pair with the least
#
# $$
# Q(u, v) = r(u, v) - \frac{s(u) + s(v)}{k - 2} .
# $$
#
# A longer edge at $u$ lowers $Q$ by the same amount for every pair, so it no longer
# sways the choice.

# %%
k = len(r)
s = r.sum()
criterion = {}
for u, v in itertools.combinations(r, 2):
    criterion[u, v] = r.loc[u, v] - (s[u] + s[v]) / (k - 2)
    print(f"r({u}, {v}) = {r.loc[u, v]:g}   Q({u}, {v}) = {criterion[u, v]:g}")

# %% [markdown]
# The least $Q$ belongs to $a, b$ and to $c, d$, and either will do. We give the pair
# $u, v$ a new parent $p$. Its distances from $u$ and from any other leaf $x$ are
#
# $$
# r(p, u) = \frac{r(u, v)}{2} + \frac{s(u) - s(v)}{2 (k - 2)}, \qquad
# r(p, x) = \frac{r(u, x) + r(v, x) - r(u, v)}{2} .
# $$

# %%
u, v = min(criterion, key=criterion.get)
to_u = r.loc[u, v] / 2 + (s[u] - s[v]) / (2 * (k - 2))
to_v = r.loc[u, v] - to_u
to_others = ((r[u] + r[v] - r.loc[u, v]) / 2).drop([u, v])
for node, distance in {u: to_u, v: to_v, **to_others}.items():
    print(f"r(p, {node}) = {distance:g}")
check("these are the true lengths", [to_u, to_v, *to_others] == [1, 4, 2, 5])

# %% [markdown]
# Now $p$ stands in for $a$ and $b$, and the same step is taken on $p$, $c$ and $d$.
# Each step removes one leaf, until a single edge is left.
#
# ## The call
#
# `hidden_nodes=True` does all the steps. The hidden nodes get names of their own.

# %%
fit = erlib.learn(erlib.read_measurements(r), hidden_nodes=True)
for u, v, weight in fit.graph.edges(data="weight"):
    print(f"{u} - {v}: length {1 / weight:g}")
check("this is the true tree", erlib.score(fit, small).edges_learned == 100)

# %% [markdown]
# Without it, erlib looks for a graph on the four leaves alone. There is one, which
# joins every pair. No reading at the leaves can tell that circuit from the tree, so it
# is for you to say which is meant. A note points out the choice.

# %%
on_leaves = erlib.learn(erlib.read_measurements(r))
print(f"{on_leaves.graph.number_of_edges()} edges. Note: {on_leaves.notes[-1]}")

# %% [markdown]
# ## A larger tree, and noise
#
# We make up a tree with some very short edges, and learn it three times: from the exact
# distances, from noisy ones, and from the same noisy ones with their error stated.
#
# Noise this large brings a warning unless it is stated, as cycles could cause it too.
#
# Hidden nodes have no names to compare. But cutting an edge *splits* the leaves in two,
# and an edge counts as right if the true tree has the same split.

# %%
truth = trees.random_tree(leaves, shortest, seed)
exact = trees.measure_leaves(truth)
noisy = trees.measure_leaves(truth, shown_noise, seed)

from_exact = erlib.learn(exact, hidden_nodes=True)
unstated = erlib.learn(noisy, hidden_nodes=True)
stated = erlib.learn(noisy, hidden_nodes=True, relative_error=shown_noise)

figure, panels = plt.subplots(2, 2, figsize=(9, 7), sharex=True)
shown = {
    "The true tree": truth,
    "From exact distances": from_exact.graph,
    f"From distances with {shown_noise:.0%} noise; wrong edges in red": unstated.graph,
    "The same, with the noise stated": stated.graph,
}
for axes, (title, graph) in zip(panels.flat, shown.items(), strict=True):
    trees.draw(axes, graph, truth)
    axes.set_title(title)
study.figure(figure, "truth")

right, wrong = trees.count_inner_edges(unstated.graph, truth)
right_if_stated, wrong_if_stated = trees.count_inner_edges(stated.graph, truth)
say(
    f"Hidden nodes are hollow. {leaves - 3} true edges are *inner* ones, with no leaf."
    f" From the noisy distances, {right} inner edges come out right and {wrong} wrong."
    f" With the noise stated, {right_if_stated} are right and {wrong_if_stated} wrong."
    f" This is one draw, of the seed {seed}."
)
check(
    "exact distances give every edge",
    erlib.score(from_exact, truth).edges_learned == 100,
)

# %% [markdown]
# Neighbour joining always decides how the branches meet, even where the noise leaves it
# nothing to go on. Given the size of the noise, erlib fits the lengths by least squares
# and *merges* each edge that is not several standard errors long. What remains is a
# node with more than three edges, which says that their order is unknown. A leaf whose
# own edge is merged becomes an inner node.
#
# The next figure repeats this on many trees.

# %%
rows = []
for share, draw in itertools.product(noise_shares, range(tree_count)):
    tree = trees.random_tree(leaves, shortest, draw)
    values = trees.measure_leaves(tree, share, draw)
    for label, error in (("noise not stated", None), ("noise stated", share)):
        result = erlib.learn(
            values, hidden_nodes=True, relative_error=error, check=False
        )
        counts = trees.count_inner_edges(result.graph, tree)
        rows.append([label, 100 * share, *(100 * np.array(counts) / (leaves - 3))])
runs = pd.DataFrame(rows, columns=["case", "noise", "right", "wrong"])
means = runs.groupby(["case", "noise"]).mean()

figure, panels = plt.subplots(1, 2, figsize=(9, 3.3))
for axes, column in zip(panels, ("right", "wrong"), strict=True):
    for label, look in (("noise not stated", "C6s--"), ("noise stated", "C0o-")):
        axes.semilogx(means.loc[label][column], look, markersize=4, label=label)
    axes.set(
        xlabel="Noise (% of each value)",
        ylabel="% of the number of true inner edges",
        title=f"Inner edges that are {column}; mean of {tree_count} trees",
    )
    axes.xaxis.set_major_formatter("{x:g}")
panels[0].set_ylim(0, 104)
panels[0].legend()
study.figure(figure, "noise")

# %% [markdown]
# Slight noise does no harm. Under more, stating it is a trade: fewer edges are found,
# and few of them are wrong.

# %%
if study.has_committed_parameters():
    plain = means.loc["noise not stated"]
    careful = means.loc["noise stated"]
    check("slight noise does no harm", means.right[:, 0.1] == 100)
    check("stating the noise finds no more edges", careful.right <= plain.right)
    check("and few of them are wrong", careful.wrong < 3)
    check("while many are otherwise", plain.wrong.iloc[-1] > 9)
    check("the noise of the picture brings a warning", unstated.misfit != "")

# %% [markdown]
# ## Where it fails
#
# **Some nodes leave no trace.** A hidden node with two edges looks like one longer
# edge, and a branch without a measured node carries no current. Both are lost.
#
# **The network may be no tree.** Neighbour joining returns a tree for any values, so
# erlib compares that tree's distances with them. Here every node of three graphs is
# measured.

# %%
graphs = {
    "A cycle of 12": nx.cycle_graph(12),
    "A 4 x 4 grid": nx.grid_2d_graph(4, 4),
    "Three triangles in a row": nx.Graph(
        ["ab", "bc", "ca", "cd", "de", "ec", "ef", "fg", "ge"]
    ),
}
warned = []
figure, panels = plt.subplots(1, 3, figsize=(9, 3.2))
for axes, (title, graph) in zip(panels, graphs.items(), strict=True):
    with warnings.catch_warnings(action="ignore"):  # the titles show the warnings
        result = erlib.learn(erlib.sample(graph), hidden_nodes=True)
    warned.append(bool(result.misfit))
    axes.plot(result.measurements.values, result.fitted, "o", markersize=4, alpha=0.6)
    axes.axline((1, 1), slope=1, color="0.6", linewidth=0.7, zorder=0)
    axes.set(
        xlabel="Measured resistance",
        ylabel="Resistance in the tree",
        title=f"{title}: {'a warning' if result.misfit else 'no warning'}",
    )
study.figure(figure, "no_tree")
check("only the triangles pass", warned == [True, True, False])

# %% [markdown]
# The cycle and the grid get a `MisfitWarning`. The triangles do not, and no check could
# catch them: a triangle of resistors has the same readings as a star with a hidden
# centre. A tree that fits shows that the network *can* be a tree, not that it is one.
#
# ## Things to try
#
# - Set `shortest = 0.3`. How much noise can the tree now bear?
# - Measure a hidden node of the small tree too, by keeping `u` in the table `r`. It
#   comes back as an inner node, under its own name.
# - Learn a tree of your own from a terminal, and save it as Newick:
#   `erlib learn distances.phy --hidden-nodes -o tree.nwk`.
#   [Trees from their leaves](../docs/trees.md) explains the output.
