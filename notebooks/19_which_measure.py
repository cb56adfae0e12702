# %% [markdown]
# # Which measure gives away most?
#
# Each measure releases the same number of exact values, drawn uniformly, and `whitened` attacks them all. It
# assumes unit weights where the network has them. PageRank has alpha 0.15. Katz has half the largest possible
# attenuation, which the attacker is told. The number of values is a share of the $n^2$ ordered pairs.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
from matplotlib.figure import Figure

from compendium import drawing, tables
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs([Cell("measures", "karate", 0.15, 0, 0)])
kinds = ["pagerank", "hitting", "resistance", "commute", "katz"]
groups = list(runs.eval("percent = 100 * fraction").groupby("network", sort=False))
figure = Figure(figsize=(2 + 3.2 * len(groups), 3.4))
for axes, (name, group) in zip(figure.subplots(1, len(groups), squeeze=False)[0], groups, strict=True):
    drawing.curves(axes, group, "percent", kinds)
    axes.set(
        xlabel="Values released (% of ordered pairs)",
        ylabel="Edges learned (%)",
        ylim=(0, 103),
        title=drawing.title(name),
    )
drawing.legend_above(figure)
study.figure(figure)
table = tables.summary(runs, "edges_learned", dict(zip(kinds, kinds, strict=True)), ["network", "fraction"])

# %% tags=["nbval-ignore-output"]
study.table(table.reset_index(), "Edges learned, % (mean ± sd over draws), at equal numbers of values.")

# %% [markdown]
# These are lower bounds: a measure that ranks low may only be attacked less well.

# %%
check("every measure gives away over twice what guessing does", (runs.edges_learned > 2 * runs.density).all())
check("more values never cost more than 3 points", not (table[kinds].groupby("network").diff() < -3).any(axis=None))
