# %% [markdown]
# # Table 2: time for the convex problem
#
# The paper solves Problem 3 as a semidefinite program, in hours to days. `convex` solves it directly and certifies
# its gap.
#
# Our native time is the mean over noise 0, 0.1 and 1, as the published one is. cvxpy runs without noise and under a
# time limit, in the one-block form; the paper's form is tried on the smallest size alone. The published times are
# from other hardware (a 2.6 GHz Core i7, with MOSEK through CVX), so the comparison is rough. By hand, a small
# network stands in.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
import pandas as pd

from compendium import tables
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs([Cell("convex_time", "preferential-10", 0.5, 0, 0)])
rows = []
for (name, _), group in runs.groupby(["network", "fraction"], sort=False):
    native = group[group.variant.str.startswith("convex")]
    row = {"network": name, "constraints": int(native.measurements.iloc[0]), "native, s": native.seconds.mean()}
    row |= {"slowest, s": native.seconds.max(), "largest gap": native.gap.max()}
    for run in group[group.variant.isin(["block", "paper"])].itertuples():
        done = pd.notna(run.seconds)
        row[f"cvxpy, {run.variant} form"] = f"{run.seconds:.1f} s, {run.status}" if done else run.status
        if done:
            row["difference in trace"] = abs(run.trace / native.trace.iloc[0] - 1)
    rows.append(row)
paper = tables.published(2).rename(columns={"minutes": "published, minutes"})
table = pd.DataFrame(rows).merge(paper, how="left")

# %% tags=["nbval-ignore-output"]
study.table(table, f"Problem 3 on {runs.cpu.iloc[0]}, {runs.threads.max()} thread(s) allowed.")

# %%
check("every native run certifies a gap of 1e-4", (table["largest gap"] <= 1e-4).all())
check("cvxpy agrees wherever it finishes", not (table.get("difference in trace", pd.Series([0])) > 2e-4).any())
