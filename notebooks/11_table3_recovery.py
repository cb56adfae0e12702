# %% [markdown]
# # Table 3: graph recovery
#
# The paper's main table, with one draw a cell. Ours shows the mean and standard deviation over the draws.
#
# - **plain** is the method as the paper describes it: projected gradient or block steps from the regularised start.
# - **default** is erlib's form of it: the degree start, with L-BFGS-B (`gd`) or scaled steps (`cd`).
# - The `sdp` rows are Problem 3, solved by `convex`. A draw that leaves a node unmeasured leaves it isolated at the
#   optimum, and the generalization error is then infinite.
#
# The paper gives no iteration counts. Runs stop when they settle, or after 2,000 steps (1,000 from 100 nodes, 300 from
# 400). Noise is the standard deviation over the mean resistance.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
from compendium import tables
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs([Cell(suite, "grid", 0.25, noise, 0) for suite in ("paper", "convex") for noise in (0, 0.1)])
table = tables.table3(runs, study.missing)

# %% tags=["nbval-ignore-output"]
study.table(table, "Published values beside ours (mean ± sd over draws).")

# %% [markdown]
# `12_reproduction_report` gives each cell a verdict.

# %%
plain, default = (runs[runs.variant == name] for name in ("plain", "default"))
check(
    "the default form reaches a lower objective than the plain one",
    default.objective.median() < plain.objective.median(),
)
check("it learns more edges than guessing does", default.edges_learned.mean() > default.density.mean())
