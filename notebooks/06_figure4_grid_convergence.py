# %% [markdown]
# # Figure 4: convergence on Grid
#
# The claim: descent drives the objective down, and the error on all pairs follows it.
#
# `gd` runs in its default form (L-BFGS-B from the degree start). A callback scores its iterates against the true graph,
# which the solver never sees.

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
runs = runs[runs.noise <= 0.1]
study.figure(drawing.convergence(runs))

# %% [markdown]
# Without noise the objective nears zero at every fraction, but the generalization error levels off where the data run
# out. With noise the late iterations fit the noise, and that error can rise again.

# %%
check("without noise the objective ends below 1e-4", (runs[runs.noise == 0].objective < 1e-4).all())
enough = runs[runs.fraction >= 0.25]
first = enough.trace.map(lambda trace: trace[0]["generalization"])
check("from 25% of pairs up, the generalization error ends below its start", (enough.generalization < first).all())
