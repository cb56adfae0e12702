# %% [markdown]
# # Figure 3: learned Grid and k-NN
#
# The claim: recovery is exact from all noiseless pairs, and fades with fewer pairs and more noise.
#
# Each panel is one draw, fitted by `gd`, with edge width in proportion to weight. k-NN is our own draw of the paper's
# recipe, seen along its third axis.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
from compendium import drawing
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs(Cell("trace", name, f, noise, 0) for name in ("grid", "knn") for f in (0.25, 1) for noise in (0, 0.1))
for name, group in runs.groupby("network"):
    study.figure(drawing.graph_panels(group), name)

# %% [markdown]
# With noise as large as the mean resistance, the ranking is close to guessing.

# %%
complete = runs.query("noise == 0 and fraction == 1")
check("all noiseless pairs give every edge", (complete.edges_learned == 100).all())
by_noise = runs.groupby("noise").edges_learned.mean()
check("more noise gives fewer edges", by_noise.is_monotonic_decreasing)
