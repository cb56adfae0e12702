# %% [markdown]
# # Which measure gives away most?
#
# The paper learns from effective resistances, and leaves other similarities to future
# work (Sections 4.4 and 6). Someone who must publish one of them wants to know which is
# safest. We release the same number of exact values of five measures, and attack them
# all with one method.
#
# ## The measures
#
# The graph has the weights $A$, the degrees $D$, the Laplacian $L = D - A$ and the
# volume $\operatorname{vol} = \sum_u D_{uu}$.
# [The theorems' notebook](02_theorems.ipynb) works through each of these on a small
# graph.
#
# $$
# \begin{aligned}
# \text{resistance:} \quad & r(u, v) = (e_u - e_v)^\top L^+ (e_u - e_v) \\
# \text{hitting time:} \quad &
# h(u, v) = \text{the expected steps of a random walk from } u \text{ to } v \\
# \text{commute time:} \quad &
# c(u, v) = h(u, v) + h(v, u) = \operatorname{vol} \cdot\, r(u, v) \\
# \text{PageRank:} \quad &
# p(u, \cdot) = \alpha \left(I - \tfrac{1 - \alpha}{2} (I + A D^{-1})\right)^{-1} e_u \\
# \text{Katz score:} \quad & K = (I - \beta A)^{-1} - I
# \end{aligned}
# $$
#
# Here $e_u$ marks the node $u$, $\alpha$ is the chance that the walk restarts, and
# $\beta$ discounts each step of a walk. Some of the measures are symmetric and so have
# half as many values as the others. To be fair we fix the *number* released, as a share
# of the $n^2$ ordered pairs.

# %% tags=["parameters"]
measure_networks = ["fb_small_c", "fb_small_d"]
# Values released, as shares of the n x n ordered pairs
measure_fractions = [0.05, 0.1, 0.25]
seeds = [0, 1, 2, 3, 4, 5, 6]  # a draw for each
medium_draws = 3  # seeds used from 100 nodes
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt
import numpy as np

import erlib
from compendium import drawing
from compendium.names import METHODS, title
from compendium.study import Study, check

study = Study("41_which_measure", globals())

# %% [markdown]
# ## The runs
#
# The attack is erlib's `whitened`. It is told the measure and its parameter, and it
# *assumes unit weights* where the network has them. The degree baseline works from
# resistances.

# %% tags=["runs"]
from compendium.grids import grid, strongest
from compendium.networks import size

draws = [[0, len(seeds)], [100, medium_draws]]
wanted = []
for name in measure_networks:
    n = size(name)
    kinds = {  # how many values each measure has, and its alpha
        "pagerank": (n * n, 0.15),
        "hitting": (n * (n - 1), None),
        "resistance": (n * (n - 1) / 2, None),
        "commute": (n * (n - 1) / 2, None),
        # Half of the largest attenuation that converges
        "katz": (n * (n + 1) / 2, 0.5),
    }
    for kind, (values, alpha) in kinds.items():
        shares = [
            round(round(share * n * n) / values, 9) for share in measure_fractions
        ]
        methods = [strongest(name, "whitened")]
        if kind == "resistance":
            methods.append("degree")
        wanted += grid(
            [name], methods, shares, [0], seeds, draws=draws, kind=kind, alpha=alpha
        )
example = wanted[0]

# %% tags=["nbval-ignore-output"]
graph = study.network(example.network)
if graph:
    measurements = erlib.sample(
        graph,
        example.fraction,
        seed=example.seed,
        kind=example.kind,
        alpha=example.alpha,
    )
    unit = example.method == "whitened_unit"
    fit = erlib.learn(measurements, "whitened", unweighted=unit, seed=example.seed)
    study.confirm(example, fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## The figure
#
# Each band is one size of release. Markers are means, and bars are the range of
# the draws.

# %%
looks = {
    "pagerank": ("PageRank", "#6A3D9A", "o"),
    "hitting": ("hitting time", "#B15928", "s"),
    "resistance": ("resistance", "#117733", "D"),
    "commute": ("commute time", "#999933", "v"),
    "katz": ("Katz score", "#AA4499", "P"),
}
attacks = runs[runs.method != "degree"]
shown = [(attacks[attacks.kind == kind], look) for kind, look in looks.items()]
shown.append((runs[runs.method == "degree"], METHODS["degree"]))

names = list(runs.network.unique())
figure, panels = plt.subplots(
    1, len(names), figsize=(max(7, 4.5 * len(names)), 4.6), sharey=True, squeeze=False
)
bands = np.arange(len(measure_fractions))
for axes, name in zip(panels.flat, names, strict=True):
    for i, (group, (words, color, marker)) in enumerate(shown):
        edges = group[group.network == name].groupby("measurements").edges_learned
        mean = edges.mean()
        bars = np.abs([mean - edges.min(), edges.max() - mean])
        heights = bands + 0.14 * (i - (len(shown) - 1) / 2)
        look = {"color": color, "marker": marker, "markersize": 4, "linestyle": ""}
        axes.errorbar(mean, heights, xerr=bars, label=words, **look)
    for band in bands[::2]:
        axes.axhspan(band - 0.5, band + 0.5, color="0.95", zorder=0, linewidth=0)
    axes.set_yticks(bands, [f"{100 * share:g}%" for share in sorted(measure_fractions)])
    axes.set(xlim=(0, 103), ylim=(len(bands) - 0.5, -0.5))
    axes.set(xlabel="Edges learned (%)", title=title(name))
panels[0, 0].set_ylabel("Values released, of the ordered pairs")
drawing.legend_above(figure)
study.figure(figure)

# %%
table = attacks.pivot_table("edges_learned", ["network", "measurements"], "kind")
table = table[list(looks)]
headings = {kind: words for kind, (words, _, _) in looks.items()}
headings["measurements"] = "values"
study.table(
    table.reset_index().rename(columns=headings),
    "Edges learned, in %: the mean over draws.",
)

# %% [markdown]
# ## What it shows
#
# **None of them is safe.** Every measure gives away more than the degrees do, and the
# largest release gives nearly the whole graph whichever is chosen. The differences
# between measures are smaller than the effect of releasing five times as many values.
#
# PageRank [shows clusters better](04_figure2_pagerank.ipynb) than resistance does, but
# it does not give away more edges here. On average Katz scores give away the least.
# These are lower bounds, though: a measure that ranks low may only be attacked less
# well.

# %%
check("all measures release the same numbers of values", table.notna())
if study.has_committed_parameters():
    degree_runs = runs[runs.method == "degree"]
    baseline = degree_runs.groupby(["network", "measurements"]).edges_learned.mean()
    check(
        "every measure gives away more than the baseline finds",
        table.min(axis=1) > baseline,
    )
    check(
        "each step up in values gives more edges",
        table.groupby("network").diff().dropna() > 0,
    )
    check(
        "the largest release gives over 90%, whatever the measure",
        table.groupby("network").last() > 90,
    )
    check("on average Katz scores give the least", table.mean().idxmin() == "katz")

# %% [markdown]
# ## Things to try
#
# - Change PageRank's alpha in the runs from 0.15 to 0.5, which keeps the walk nearer to
#   its source.
# - Set `measure_networks = ["grid"]`. On a sparse graph, most Katz scores are close to
#   zero.
# - Real systems publish each node's top few scores rather than random ones.
#   `erlib.sample` takes `top_k`, and so does [the audit](40_audit.ipynb).
