# %% [markdown]
# # Figure 1: Grid from growing fractions
#
# The paper's opening claim: a small random share of the resistances shows much of a graph, even with noise.
#
# Each panel is one draw, fitted by `gd`. Edge width is in proportion to weight. Noise is its standard deviation over
# the mean resistance.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
from compendium import drawing
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs(Cell("trace", "grid", f, noise, 0) for f in (0.1, 0.25, 1) for noise in (0, 0.1))
study.figure(drawing.graph_panels(runs[runs.noise <= 0.1]))

# %% [markdown]
# The lattice appears as the fraction grows. Noise blurs it into short edges between near nodes.

# %%
exact = runs.query("noise == 0 and fraction >= 0.25")
check("without noise, 25% of pairs or more give at least 80% of the edges", (exact.edges_learned >= 80).all())
