# %% [markdown]
# # Learn a graph from your own file
#
# You have a number for some pairs of things: ohms between the pins of a circuit,
# resistance distances between habitats, or PageRank scores from a recommender. This
# notebook reads such a file, finds a graph that explains it, and shows how well it
# does.
#
# ## What erlib assumes
#
# The values must be one of [five measures](02_theorems.ipynb) of an undirected graph.
# For resistances, erlib looks for the weights $w \ge 0$ with
#
# $$
# \bar r(u, v) \approx (e_u - e_v)^\top L(w)^+ (e_u - e_v) \quad
# \text{for each measured pair},
# $$
#
# where $L(w)$ is the graph's Laplacian. **Weights are conductances**: a resistor of $R$
# ohms is an edge of the weight
#
# $$
# w = 1 / R .
# $$
#
# The file can be a list of pairs (`source,target,value`) or a square matrix with blanks
# for what was not measured, as text, Excel, NumPy or MATLAB.
# [The manual](../docs/files.md) has the rules. The default is a made-up Wheatstone
# bridge, as a spreadsheet might save it.

# %% tags=["parameters"]
file = ""  # your file; a relative path starts where the notebook runs
kind = "resistance"  # or commute, hitting, pagerank, katz
alpha = None  # for Katz scores, or for the paper's lazy PageRank
damping = None  # for ordinary PageRank: networkx calls this one alpha
unweighted = False  # True if you know that each weight is 0 or 1
output = ""  # a .csv or .graphml file to write
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd

import erlib
from compendium.paths import ROOT
from compendium.study import Study, check, say
from erlib import plots

study = Study("30_your_own_file", globals())

# %% [markdown]
# ## Read
#
# Look at what was read before you trust what is learned from it.

# %%
path = file or ROOT / "data/bridge.csv"
measurements = erlib.read_measurements(path, kind, alpha=alpha, damping=damping)
print(measurements)
names = np.array(measurements.nodes, dtype=object)
u, v = measurements.pairs.T
values = pd.DataFrame(
    {"source": names[u], "target": names[v], "measured": measurements.values}
)
values.head(10)

# %% [markdown]
# ## Learn
#
# `learn` picks a method from the data, and says why. With all pairs measured and
# consistent, that is the closed form of the paper's Theorem 1.

# %%
fit = erlib.learn(measurements, unweighted=unweighted)
print(*fit.notes, sep="\n")

edges = pd.DataFrame(
    fit.graph.edges(data="weight"), columns=["source", "target", "weight"]
)
edges = edges.sort_values("weight", ascending=False)
if kind == "resistance":
    edges["resistance"] = 1 / edges.weight
study.table(edges.head(30), "The heaviest edges. Weights are conductances.")
if output:
    erlib.write_graph(fit, output)

# %% [markdown]
# ## Judge the fit
#
# The right panel puts the learned graph's own values against yours. Points on the
# diagonal mean that the graph explains the data.

# %%
study.figure(plots.fit_figure(fit))

# %% tags=["nbval-ignore-output"]
values["measured"] = fit.measurements.values  # as they were read in the end
values["fitted"] = fit.fitted
values["off by %"] = 100 * abs(values.fitted - values.measured) / abs(values.measured)
say("The values that are fitted worst:")
values.nlargest(5, "off by %")

# %% [markdown]
# ## The truth, for the example
#
# With your own data there is no true graph to compare with. The bridge is made up, so
# here there is one.

# %%
if study.has_committed_parameters():
    bridge = {
        ("top", "left"): 100,
        ("top", "right"): 220,
        ("left", "right"): 470,
        ("left", "bottom"): 330,
        ("right", "bottom"): 150,
    }
    learned = {
        (u, v): round(1 / weight) for u, v, weight in fit.graph.edges(data="weight")
    }
    places = {"top": (0, 1), "left": (-1, 0), "right": (1, 0), "bottom": (0, -1)}

    figure, panels = plt.subplots(1, 2, figsize=(7.5, 3.4))
    circuits = {"The true circuit": bridge, "The learned one": learned}
    look = {"node_color": "0.88", "node_size": 1100, "font_size": 8}
    for axes, (name, ohms) in zip(panels, circuits.items(), strict=True):
        nx.draw(nx.Graph(list(ohms)), places, axes, with_labels=True, **look)
        labels = {edge: f"{value} Ω" for edge, value in ohms.items()}
        nx.draw_networkx_edge_labels(fit.graph, places, labels, rotate=False, ax=axes)
        axes.set(title=name, xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    study.figure(figure, "bridge")

    check("five resistors are found, and no other", len(learned) == 5)
    errors = [1 / fit.graph.edges[edge]["weight"] - bridge[edge] for edge in bridge]
    check("each is right to an ohm", np.abs(errors) < 1)
    check("every reading is matched to 0.01%", values["off by %"] < 0.01)

# %% [markdown]
# ## Where it fails
#
# - **A good fit is not proof.** With pairs unmeasured, other graphs may fit as well.
#   The list then holds many light edges, and is best read as a ranking.
# - **Hidden nodes stay hidden.** Values on only some of a network's nodes give the
#   *equivalent* network on those nodes (its Kron reduction). Distances between the
#   leaves of a tree give a dense graph, not the tree.
# - **Resistances that span decades** need most of their pairs.
#   [The black box](31_black_box.ipynb) shows how to get each resistor's error.
# - **The wrong `kind`, `alpha` or `damping`** gives a wrong graph. erlib mends the
#   common mix-ups where the data settle them, with a notice, and otherwise gives a
#   `MisfitWarning`. But a few values can fit a wrong reading too.
#
# ## Things to try
#
# - Copy `data/bridge.csv`, blank one value, and set `file` to the copy. Is the answer
#   still unique?
# - If you know which edges can exist, pass their pairs:
#   `erlib.learn(measurements, candidates=[("top", "left"), ...])`. With the bridge's
#   five, the five values that are left in your copy are enough.
# - The same from a terminal: `erlib learn data/bridge.csv --plot bridge.png`.
