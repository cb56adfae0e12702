# %% [markdown]
# # How many pairs are enough, and how much noise is too much?
#
# The paper's table has two shares of pairs and one level of noise. It says (Section
# 5.3) that more pairs and less noise usually help. This notebook fills in the curves,
# on a synthetic network and a real one.
#
# ## What to expect
#
# Two rough calculations tell where the curves should bend. A graph with $n$ nodes and
# $m$ edges has $\binom{n}{2}$ pairs, so a share $f$ of them gives
#
# $$
# \frac{f \binom{n}{2}}{m} = \frac{f}{\text{density}}
# $$
#
# values for each edge. Full recovery cannot be expected until that is well above 1.
#
# An edge between nodes of the degrees $d_u$ and $d_v$ makes their resistance about
# $2 / (d_u d_v)$ lower than that of an unlinked pair with the same degrees. With a
# typical degree $d$, the mean resistance is about $2/d$. So noise of $\eta$ times the
# mean resistance hides an edge when
#
# $$
# \eta \cdot \frac{2}{d} \gtrsim \frac{2}{d^2}, \qquad \text{that is,} \qquad
# \eta \gtrsim \frac{1}{d}.
# $$
#
# A dense network should lose its edges to far less noise than a sparse one.

# %% tags=["parameters"]
example_network = "fb_small_c"
sweep_networks = []  # in place of Grid and the example network
sweep_fractions = [0.05, 0.1, 0.15, 0.25, 0.5]  # without noise
sweep_noise = [0, 0.003, 0.01, 0.03, 0.1, 0.3]  # on 25% of the pairs
seeds = [0, 1, 2, 3, 4, 5, 6]  # a draw for each
medium_draws = 3  # seeds used from 100 nodes
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt

import erlib
from compendium import drawing
from compendium.names import title
from compendium.study import Study, check

study = Study("22_fraction_and_noise", globals())

# %% [markdown]
# ## The runs
#
# The methods are those of [the comparison](20_stronger_recovery.ipynb), with the
# faster descent for least squares. "Unit weights" assumes that each weight is 0 or 1.
# No method is told the noise level. Each point is the mean of seven draws on Grid, and
# of three on the larger network.

# %% tags=["runs"]
from compendium.grids import grid, pick

methods = ["auto_unit", "auto", "faster", "degree"]
names = sweep_networks or list(dict.fromkeys(["grid", example_network]))
draws = [[0, len(seeds)], [100, medium_draws]]
by_fraction = grid(names, methods, sweep_fractions, [0], seeds, draws=draws, steps=1000)
by_noise = grid(names, methods, [0.25], sweep_noise, seeds, draws=draws, steps=1000)
wanted = by_fraction + by_noise
example = pick(by_noise, method="auto", noise=0.03)

# %% tags=["nbval-ignore-output"]
graph = study.network(example.network)
if graph:
    measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)
    fit = erlib.learn(measurements, seed=example.seed)
    study.confirm(example, fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## The figure
#
# Lines are means, and bands are the range of the draws.

# %%
groups = list(runs.groupby("network", sort=False))
size = (9, 0.5 + 2.9 * len(groups))
figure, panels = plt.subplots(len(groups), 2, figsize=size, sharey=True, squeeze=False)
for (left, right), (name, group) in zip(panels, groups, strict=True):
    exact = group[(group.noise == 0) & group.fraction.isin(sweep_fractions)]
    drawing.curves(left, exact.assign(percent=100 * exact.fraction), "percent")
    left.set(
        xlabel="Pairs measured (%)",
        ylabel="Edges learned (%)",
        title=f"{title(name)}, no noise",
        ylim=(0, 103),
    )

    quarter = group[(group.fraction == 0.25) & group.noise.isin(sweep_noise)]
    drawing.curves(right, quarter, "noise")
    right.set_xscale("symlog", linthresh=0.003, linscale=0.4)
    right.set_xticks(sweep_noise, [f"{level:g}" for level in sweep_noise])
    right.set_xticks([], minor=True)
    right.set(
        xlabel="Noise (sd over mean resistance)", title=f"{title(name)}, 25% of pairs"
    )
    for axes in (left, right):
        drawing.guessing(axes, group.density.iloc[0])
drawing.legend_above(figure)
study.figure(figure)

# %% [markdown]
# ## What it shows
#
# **Pairs.** Grid switches on sharply, between about one and three values for each edge.
# FB Small C is denser, so even 25% of its pairs are under two values an edge, and its
# curve rises slowly. But it starts high, because its degrees and clusters alone give
# away much. The baseline hardly gains from more pairs, since a few are enough to
# estimate the degrees.
#
# **Noise.** FB Small C starts to lose edges at the smallest level, which Grid hardly
# notices. So the dense graph is the more fragile, as we argued above. But that argument
# gives only the order: both have lost over ten points at about a tenth of the noise
# that it predicts. FB Small C then falls slowly to what degrees and clusters tell. Grid
# has no such floor to land on, and at the highest level every method is near the
# baseline.

# %%
if study.has_committed_parameters():
    setting = ["method", "network", "noise", "fraction"]
    means = runs.groupby(setting).edges_learned.mean()
    exact = means["auto_unit"][:, 0]
    check(
        "more pairs never cost erlib more than 3 points",
        exact.groupby("network").diff().dropna() > -3,
    )
    check(
        "Grid leaps between 5 and 15% of pairs",
        exact["grid", 0.05] < 25 and exact["grid", 0.15] > 75,
    )
    loss = means["auto_unit"][:, 0, 0.25] - means["auto_unit"][:, 0.003, 0.25]
    check(
        "the least noise costs FB Small C over 5 points, and Grid under 3",
        loss["fb_small_c"] > 5 and loss["grid"] < 3,
    )
    # The typical degrees are 23 and 3.5, so 1/d is about 0.04 and 0.3.
    of_quarter = means["auto_unit"][:, :, 0.25]
    check(
        "both lose over ten points at about a tenth of the predicted noise",
        [
            of_quarter["fb_small_c", 0] - of_quarter["fb_small_c", 0.003] > 10,
            of_quarter["grid", 0] - of_quarter["grid", 0.03] > 10,
        ],
    )
    check(
        "at the most noise, under a quarter of Grid is found",
        means[:, "grid", 0.3, 0.25] < 25,
    )

# %% [markdown]
# ## Things to try
#
# - Set `sweep_networks = ["knn"]` and `seeds = [0]`. Its degrees lie between those of
#   the two networks here.
# - `snakemake --cores 2 sweeps` draws these curves for every network below 400 nodes.
