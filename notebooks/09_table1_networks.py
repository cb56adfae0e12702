# %% [markdown]
# # Table 1: the networks
#
# The paper tests its methods on two synthetic graphs and eight real ones (Section 5.1).
# Before we compare any result, we should know that we have the same graphs.
#
# - **Grid** is an 8 by 8 lattice.
# - **k-NN** joins each of 80 random points to its 7 nearest. The paper gives neither
#   the points nor the recipe, so we follow [the authors'
#   demo](https://github.com/cnmusco/graph-similarity-learning): two Gaussian clouds in
#   three dimensions, with deviation 0.3 around (0.6, 0, 0) and (0, 0.6, 0).
# - The **FB** networks are *ego networks*: the friendships among one Facebook user's
#   friends, without that user. They were collected by McAuley and Leskovec (2012) and
#   are published by [SNAP](https://snap.stanford.edu/data/). Each is cut to its largest
#   connected component.
# - The **karate** club (Zachary, 1977) and **Les Misérables** (Knuth, 1993) are not in
#   the paper. They are weighted, and need no download.
#
# With $n$ nodes and $m$ edges, the **density** is
#
# $$
# \frac{m}{\binom{n}{2}} = \frac{2 m}{n (n - 1)} .
# $$
#
# It is the share of edges that blind guessing would find, and Table 3 of the paper
# prints it as its baseline. That gives us a second reading of each size.

# %% tags=["parameters"]
networks = [
    "grid",
    "knn",
    "fb_small_a",
    "fb_small_b",
    "fb_small_c",
    "fb_small_d",
    "fb_medium_a",
    "fb_medium_b",
    "fb_large_a",
    "fb_large_b",
]
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt
import networkx as nx
import pandas as pd

import erlib
from compendium import drawing, tables
from compendium.names import title
from compendium.study import Study, check

study = Study("09_table1_networks", globals())

# %% [markdown]
# ## Count them
#
# `erlib.datasets.load` gives any of them by name, as a networkx graph.

# %%
lattice = erlib.datasets.load("grid")
print(
    f"{len(lattice)} nodes, {lattice.number_of_edges()} edges,"
    f" density {nx.density(lattice):.2%}"
)

# %% [markdown]
# The counts are stored, so the table shows without the Facebook data. Each network that
# is at hand is counted again.

# %% tags=["runs"]
from compendium.runs import Run

wanted = [
    Run(name, "describe")
    for name in dict.fromkeys([*networks, "karate", "les_miserables"])
]

# %% tags=["nbval-ignore-output"]
ours = study.load(wanted).set_index("network")
graphs = {}
same = []
for name in ours.index:
    graph = study.network(name)
    if graph:
        graphs[name] = graph
        size = (len(graph), graph.number_of_edges())
        same.append(size == (ours.nodes[name], ours.edges[name]))
check(f"{len(graphs)} networks have their stored sizes", same)

# %%
densities = tables.published(3).groupby("network").density.first()
paper = tables.published(1).set_index("network").join(densities)

table = pd.DataFrame(index=ours.index)
for name in ("nodes", "edges", "density"):
    table[name] = ours[name]
    table[f"{name}, published"] = paper[name]
study.table(
    table.convert_dtypes().reset_index(),
    "Sizes of the networks, beside the published ones. Density is in %.",
)

# %% [markdown]
# ## The ones that need no download

# %%
figure, panels = plt.subplots(1, 4, figsize=(10.5, 2.9))
for axes, name in zip(panels, ["grid", "knn", "karate", "les_miserables"], strict=True):
    graph = study.network(name)
    places = drawing.positions(graph)
    drawing.edges(axes, places, 0.5 * nx.to_numpy_array(graph, weight=None), "0.45")
    drawing.nodes(axes, graph, places, size=14)
    axes.set_title(title(name))
study.figure(figure)

# %% [markdown]
# [Another notebook](20_stronger_recovery.ipynb) draws a Facebook network.
#
# ## What it shows
#
# Seven of the ten entries match. The other three are slips in the paper's table:
#
# - **Grid** has 112 edges. The published 224 counts each in both directions, and the
#   published density agrees with 112.
# - **k-NN**'s 560 is 80 times 7, the number of arrows before those that point both ways
#   are merged. The published density means 366 edges, close to our draw.
# - **FB Large B** has the published number of edges, but on 744 nodes. The published
#   density was computed with the wrong count too.

# %%
if study.has_committed_parameters():
    both = table.dropna()
    nodes_differ = both.nodes != both["nodes, published"]
    edges_differ = both.edges != both["edges, published"]
    differs = nodes_differ | edges_differ
    check("all ten of the paper's networks are compared", len(both) == 10)
    check(
        "exactly Grid, k-NN and FB Large B differ",
        set(both.index[differs]) == {"grid", "knn", "fb_large_b"},
    )
    check(
        "Grid's published count is twice ours",
        both.loc["grid", "edges, published"] == 2 * both.edges["grid"],
    )
    implied = round(both.loc["knn", "density, published"] / 100 * 80 * 79 / 2)
    check(
        f"k-NN's published density means {implied} edges, within 3% of ours",
        abs(both.edges["knn"] / implied - 1) < 0.03,
    )
    check(
        "FB Large B has the published edges",
        both.loc["fb_large_b", "edges, published"] == both.edges["fb_large_b"],
    )

# %% [markdown]
# ## Things to try
#
# - Add `"knn-1"` and `"knn-2"` to `networks`, which are further draws of k-NN. How much
#   does the number of edges vary?
# - Plot the degrees of a Facebook network:
#   `plt.hist(dict(graphs["fb_small_c"].degree).values())`. They vary far more than
#   Grid's, and that is what makes the degree baseline strong there.
