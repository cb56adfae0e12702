# %% [markdown]
# # Recovery against fraction and noise
#
# How many pairs are enough, and how much noise is too much? The first sweep has no noise, and the second measures 25%
# of pairs. Lines are means, and bands the range of the draws. No method is told the noise level.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
from matplotlib.figure import Figure

from compendium import drawing
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs(Cell("strong", "karate", f, noise, 0) for f, noise in ((0.25, 0), (0.5, 0), (0.25, 0.1)))
groups = list(runs.groupby("network", sort=False))
figure = Figure(figsize=(8, 0.4 + 2.7 * len(groups)))
for (left, right), (name, group) in zip(figure.subplots(len(groups), 2, squeeze=False), groups, strict=True):
    variants = ["auto, prior", "auto", "degree"]
    drawing.curves(left, group[group.noise == 0].eval("percent = 100 * fraction"), "percent", variants)
    drawing.curves(right, group[group.fraction == 0.25], "noise", variants)
    right.set_xscale("symlog", linthresh=0.003, linscale=0.4)
    levels = sorted(set(group.noise))
    right.set_xticks(levels, [f"{level:g}" for level in levels])
    for axes, label in ((left, "Pairs measured (%)"), (right, "Noise (sd over mean resistance)")):
        axes.set(xlabel=label, ylabel="Edges learned (%)", ylim=(0, 103), title=drawing.title(name))
drawing.legend_above(figure)
study.figure(figure)

# %% [markdown]
# The baseline hardly gains from more pairs, because a few are enough to estimate the degrees.

# %%
means = runs.query("variant == 'auto' and noise == 0").groupby(["network", "fraction"]).edges_learned.mean()
check("more pairs never cost more than 3 points", not (means.groupby("network").diff() < -3).any())
