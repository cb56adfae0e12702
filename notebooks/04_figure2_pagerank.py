# %% [markdown]
# # Figure 2: PageRank against commute time
#
# The claim: personalized PageRank shows a network's clusters better than commute time does.
#
# Nodes are sorted by the Fiedler vector, and colours are logarithmic. The paper does not give its alpha; here it is
# 0.15. The workflow draws FB Small C. By hand the default is Les Miserables, which needs no download.

# %% tags=["parameters"]
network = "les_miserables"
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
import networkx as nx
import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import erlib
from compendium import drawing, networks
from compendium.study import Study, check
from compendium.verdicts import cluster_signal

study = Study(manifest, folder)

# %%
(name,) = study.networks([network])
graph = networks.load(name)
order = np.argsort(np.linalg.eigh(nx.laplacian_matrix(graph).toarray())[1][:, 1])
panels = {
    "Personalized PageRank": (erlib.personalized_pagerank(graph, alpha=0.15), "viridis"),
    "Commute time": (erlib.commute_times(graph), "viridis_r"),
}
figure = Figure(figsize=(8.4, 3.6))
for axes, (label, (values, colours)) in zip(figure.subplots(1, 2), panels.items(), strict=True):
    shown = np.ma.masked_array(values[np.ix_(order, order)], np.eye(len(order)))
    figure.colorbar(axes.imshow(shown, norm=LogNorm(), cmap=colours, interpolation="none"), label=label)
    axes.set(title=drawing.title(name), xlabel="Target, in Fiedler order", ylabel="Source, in Fiedler order")
study.figure(figure)

# %% [markdown]
# Bright is near. PageRank forms blocks, while commute time is striped by degree. As a number: the chance that a pair
# within a Louvain community is nearer than a pair across two.

# %%
pagerank, commute = cluster_signal(graph)
print(f"PageRank {pagerank:.2f}, commute time {commute:.2f}")
check("PageRank separates the communities better", pagerank > commute)
