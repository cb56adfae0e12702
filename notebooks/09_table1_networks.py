# %% [markdown]
# # Table 1: the networks
#
# Grid and k-NN are synthetic. The Facebook ego networks are SNAP's (McAuley and Leskovec, 2012), each cut to its
# largest component. The karate club and Les Miserables come with networkx and are not in the paper.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
import networkx as nx
import pandas as pd

from compendium import networks, tables
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
graphs = {name: networks.load(name) for name in study.networks(["grid", "knn", "karate", "les_miserables"])}
ours = pd.DataFrame(
    {"network": name, "nodes": len(graph), "edges": graph.number_of_edges(), "density %": 100 * nx.density(graph)}
    for name, graph in graphs.items()
)
paper = tables.published(1).set_index("network").add_suffix(", published")
table = ours.set_index("network").reindex([*graphs, *study.missing]).join(paper).convert_dtypes().reset_index()
study.table(table, "Sizes of the networks, beside the published ones.")

# %% [markdown]
# Three published entries differ. Grid's 224 counts each edge twice, k-NN's 560 counts 80 x 7 arcs before they are
# merged, and FB Large B's largest component has 744 nodes.

# %%
differs = (table.nodes != table["nodes, published"]) | (table.edges != table["edges, published"])
check("no other entry differs", set(table.network[differs.fillna(False)]) <= {"grid", "knn", "fb_large_b"})
