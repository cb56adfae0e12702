# %% [markdown]
# # A first tour
#
# The effective resistance of two nodes is the voltage between them when a unit current flows from one to the other,
# with each edge a resistor. It says how near they are. How much of a graph do a few such numbers give away?

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
import networkx as nx
import numpy as np
from matplotlib.figure import Figure

import erlib
from compendium.study import Study, check
from erlib import plots

study = Study(manifest, folder)

# %% [markdown]
# Take an 8 x 8 grid, and measure a quarter of its pairs. The measurements hold nothing else of the graph.

# %%
graph = erlib.datasets.load("grid")
seen = erlib.sample(graph, fraction=0.25, seed=0)
seen

# %% [markdown]
# Learn a graph from them. `learn` picks a method, and says which.

# %%
fit = erlib.learn(seen, progress=False)
fit.notes

# %% [markdown]
# Compare it with the truth, and with a baseline that only estimates each node's degree.

# %%
baseline = erlib.learn(seen, "degree")
positions = np.array(list(nx.get_node_attributes(graph, "pos").values()))
measured = np.zeros((64, 64))
measured[tuple(seen.pairs.T)] = 0.12
figure = Figure(figsize=(8, 2.9))
panels = {"The graph": nx.to_numpy_array(graph), "The pairs measured": measured, "The graph learned": fit.weights}
for axes, (name, weights) in zip(figure.subplots(1, 3), panels.items(), strict=True):
    plots.draw_graph(axes, positions, weights, unit=1)
    axes.set_title(name)
study.figure(figure)

# %%
result = erlib.score(fit, graph)
check("over 95% of the edges are among the 112 heaviest pairs", result.edges_learned > 95)
check("the error on all pairs, measured or not, is below 0.002", result.generalization < 0.002)
check("the baseline finds under 25%", erlib.score(baseline, graph).edges_learned < 25)

# %% [markdown]
# Next: `18_your_own_file` learns from your data, and `20_audit` measures what a release of scores gives away.
