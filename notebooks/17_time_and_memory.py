# %% [markdown]
# # Time and memory against n
#
# A step costs $O(n^3)$ time and $O(n^2)$ memory. Each network is learned from 25% of its pairs with the machine
# otherwise idle: `whitened` (unweighted prior) to its own stop, and `gd` for 50 steps. Memory is the peak that Python
# allocates. The workflow uses synthetic preferential-attachment graphs up to 400 nodes, and FB Large B at 744.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
from matplotlib.figure import Figure

from compendium import drawing, networks
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs(Cell("scaling", f"preferential-{n}", 0.25, 0, 0) for n in (20, 60))
runs["nodes"] = [len(networks.load(name)) for name in runs.network]
runs["ms a step"] = 1000 * runs.seconds / runs.steps
figure = Figure(figsize=(8, 3.2))
labels = {"ms a step": "Time a step (ms)", "megabytes": "Peak memory (MB)"}
for axes, (column, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
    drawing.curves(axes, runs, "nodes", ["whitened", "gd"], column)
    axes.set(xscale="log", yscale="log", xlabel="Nodes", ylabel=label)
    axes.set_xticks(sorted(set(runs.nodes)), sorted(set(runs.nodes)))
    axes.set_xticks([], minor=True)
drawing.legend_above(figure)
study.figure(figure)

# %% tags=["nbval-ignore-output"]
columns = ["network", "nodes", "method", "steps", "seconds", "ms a step", "megabytes", "edges_learned"]
study.table(runs[columns], f"On {runs.cpu.iloc[0]}, {runs.threads.max()} thread(s) allowed.")

# %%
check(
    "memory stays below 20 MB plus 500 bytes for each entry of an n x n matrix",
    (runs.megabytes < 20 + 5e-4 * runs.nodes**2).all(),
)
