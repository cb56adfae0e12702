# %% [markdown]
# # Figure 6: convex solutions on Grid
#
# The claim: Problem 3 does not return the graph, but its heaviest edges tend to the grid.
#
# The 112 heaviest edges are red (the paper says 224, which counts each in both directions). The solver is `convex`,
# which certifies how far it is from the optimum. Noisy targets of zero or less are infeasible, and are left out.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
from compendium import drawing
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs(Cell("convex", "grid", f, 0, 0) for f in (0.25, 1))
study.figure(drawing.graph_panels(runs, heaviest_in_red=True))

# %%
check("every solution is within 1e-4 of its optimum", (runs.gap <= 1e-4).all())
complete = runs.query("noise == 0 and fraction == 1")
check("from all pairs, the red edges are the grid", (complete.edges_learned == 100).all())
check("but the resistances are not the grid's", (complete.generalization > 0.1).all())
