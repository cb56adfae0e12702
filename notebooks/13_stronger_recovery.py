# %% [markdown]
# # Recovering more than the paper
#
# Table 3's least-squares cells again, with the new methods on the same draws. No method is told the noise level.
#
# - **gd/cd** is the default form of the paper's method, and **degree** ranks pairs by estimated degrees alone.
# - **auto** assumes nothing more, and runs `whitened` here.
# - **prior** adds the assumption that the graph is unweighted. With it, `auto` runs `posterior` on small problems.
#
# The solvers were tuned on these networks, with other seeds. `15_other_networks` has networks that they never saw.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
import pandas as pd
from matplotlib.figure import Figure

from compendium import drawing, tables
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs([Cell(suite, "grid", 0.25, 0, 0) for suite in ("paper", "strong")])
variants = {"default": "gd/cd"} | {name: name for name in ("degree", "auto", "whitened, prior", "auto, prior")}
paper = tables.published(3).query("method != 'sdp'").set_index(tables.CELL)


def beside_published(metric):
    table = tables.summary(runs, metric, variants)
    table.insert(0, "published", paper[metric])
    return table.reset_index().sort_values(["noise", "fraction"], kind="stable")


edges, errors = beside_published("edges_learned"), beside_published("generalization")

groups = list(edges.groupby(["noise", "fraction"]))
columns = edges.fraction.nunique()
figure = Figure(figsize=(4.3 * columns + 1, (1.1 + 0.33 * edges.network.nunique()) * len(groups) / columns))
panels = figure.subplots(len(groups) // columns, columns, sharey=True, squeeze=False)
for axes, ((noise, fraction), group) in zip(panels.flat, groups, strict=True):
    drawing.dots(axes, group, ["auto, prior", "published", "auto", "degree", "gd/cd"])
    axes.set_title(f"{fraction:.0%} of pairs, noise {noise:g}")
drawing.legend_above(figure)
study.figure(figure)

# %% tags=["nbval-ignore-output"]
facebook = edges[edges.network.str.startswith("fb_")]
means = facebook.groupby(["noise", "fraction"])[["published", *variants.values()]].mean().reset_index()
study.table(means, "Mean % of edges over the Facebook networks. With noise, two have no published value.", "1_means")
known = edges.published.notna()
tally = pd.DataFrame(
    {
        "method": name,
        "published cells": known.sum(),
        "more edges": (edges[name] > edges.published).sum(),
        "no larger error": (errors[name] <= errors.published).sum(),
        "largest mean error": errors[name].max(),
        "largest error of a draw": runs[runs.variant == variant].generalization.max(),
        "most points below degree": max(0.0, (edges.degree - edges[name]).max()),
    }
    for variant, name in variants.items()
)
study.table(tally, "Cells against the published ones. The error is the generalization error.", "2_tally")
study.table(edges, "Edges learned, % (mean ± sd over draws).", "3_edges")
study.table(errors, "Generalization error (mean ± sd over draws).", "4_generalization")

# %% [markdown]
# The gain is largest without noise. Noise of a tenth of the mean resistance drowns most of what an edge between two
# well-connected nodes contributes, and then little more than degrees and clusters can be learned.

# %%
exact = edges[edges.noise == 0]
check("without noise, auto beats the degree baseline in every cell", (exact.auto > exact.degree).all())
check("with the prior, no mean generalization error is above 0.25", (errors["auto, prior"] <= 0.25).all())
