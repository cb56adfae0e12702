# %% [markdown]
# # Calibration of the edge probabilities
#
# `posterior` gives each pair of an unweighted graph a probability. Of the pairs that get 0.8, are 80% edges?
#
# Pairs are binned by probability, over all runs on the small networks. The calibration error is the mean gap between
# probability and frequency. Most pairs are plainly absent and flatter it, so it is also given for the uncertain pairs
# alone (0.05 to 0.95). A run has diverged if its generalization error is above 0.25 or not finite, or if it finds fewer
# edges than guessing would.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from compendium import drawing
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs(Cell("strong", "grid", 0.1, noise, 0) for noise in (0, 0.1)).query("variant == 'posterior'")
figure = Figure(figsize=(4.4, 4))
axes, rows = figure.subplots(), []
for marker, (noise, group) in zip(drawing.MARKERS, runs.groupby("noise"), strict=False):
    pairs, expected, present = np.sum(group.bins.tolist(), axis=0)
    filled, uncertain, gaps = pairs > 0, slice(2, -2), np.abs(expected - present)
    axes.plot(
        expected[filled] / pairs[filled], present[filled] / pairs[filled], marker=marker, label=f"noise {noise:g}"
    )
    rows.append(
        {
            "noise": noise,
            "runs": len(group),
            "diverged": (~(group.generalization <= 0.25) | (group.edges_learned < group.density)).sum(),
            "met its tolerance": group.converged.sum(),
            "calibration error": gaps.sum() / pairs.sum(),
            "on uncertain pairs": gaps[uncertain].sum() / max(pairs[uncertain].sum(), 1),
        }
    )
axes.plot([0, 1], [0, 1], "--", color="0.5", linewidth=0.8, label="perfect")
axes.set(xlabel="Probability given", ylabel="Share that are edges")
axes.legend()
study.figure(figure)
table = pd.DataFrame(rows)

# %% tags=["nbval-ignore-output"]
study.table(table, "Stability and calibration of posterior.")

# %% [markdown]
# Points below the diagonal are overconfident.

# %%
check("the calibration error over all pairs is below 0.05", (table["calibration error"] < 0.05).all())
