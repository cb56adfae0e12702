# %% [markdown]
# # Networks outside the tuning set
#
# Do the defaults carry over? The small-world, block-model and preferential-attachment graphs are synthetic, with
# unit or log-normal weights, and played no part in tuning. The karate club and Les Miserables are real and
# weighted; Les Miserables was among the graphs on which the weighted defaults were chosen. The unweighted prior is
# used only where it is true.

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
runs = study.runs(Cell("strong", name, 0.25, 0, 0) for name in ("karate", "small_world-40"))
variants = {name: name for name in ("auto, prior", "auto", "degree")}
table = tables.summary(runs, "edges_learned", variants).reset_index()
groups = list(table.groupby(["noise", "fraction"]))
figure = Figure(figsize=(3.6 * len(groups) + 2, 1.3 + 0.33 * table.network.nunique()))
for axes, ((noise, fraction), group) in zip(
    figure.subplots(1, len(groups), sharey=True, squeeze=False)[0], groups, strict=True
):
    drawing.dots(axes, group, list(variants))
    axes.set_title(f"{fraction:.0%} of pairs, noise {noise:g}")
drawing.legend_above(figure)
study.figure(figure)

# %% tags=["nbval-ignore-output"]
study.table(table, "Edges learned, % (mean ± sd over draws).")

# %%
exact = table[table.noise == 0]
check("without noise, auto beats the degree baseline on every network", (exact.auto > exact.degree).all())
