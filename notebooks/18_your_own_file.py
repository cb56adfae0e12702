# %% [markdown]
# # Learn a graph from your own file
#
# Set `file` to a pair list or a matrix of your own. `docs/files.md` lists what is read. The default is a made-up
# Wheatstone bridge, as a spreadsheet might save it.
#
# Values on only some of a network's nodes give the equivalent (Kron-reduced) network on those nodes. So distances
# between the leaves of a tree give a dense graph, not the tree.

# %% tags=["parameters"]
file = ""
kind = "resistance"  # or commute, hitting, pagerank, katz
alpha = None  # of the lazy PageRank walk, or of Katz scores
damping = None  # of ordinary PageRank
unweighted = False
output = ""  # a .csv or .graphml file to write
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
import pandas as pd

import erlib
from compendium.plan import ROOT
from compendium.study import Study, check
from erlib import plots

study = Study(manifest, folder)

# %%
seen = erlib.read_measurements(file or ROOT / "data/bridge.csv", kind, alpha=alpha, damping=damping)
fit = erlib.learn(seen, unweighted=unweighted)
print(seen, *fit.notes, sep="\n")

# %%
edges = pd.DataFrame(fit.graph.edges(data="weight"), columns=["source", "target", "weight"])
study.table(edges.sort_values("weight", ascending=False).head(30), "The heaviest edges. Weights are conductances.")
study.figure(plots.fit_figure(fit))
if output:
    erlib.write_graph(fit, output)

# %% [markdown]
# Points on the diagonal mean that the graph explains the data. With pairs unmeasured, other graphs may do so too.

# %%
if not file:
    ohms = sorted((1 / edges.weight).round())
    check("the bridge's five resistors are found", ohms == [100, 150, 220, 330, 470])
