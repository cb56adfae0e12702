# %% [markdown]
# # Figure 1: a grid from a few of its resistances
#
# The paper opens with a picture (Section 1.2): an 8 by 8 grid, learned from a growing
# random share of its effective resistances. The claim is that a small share shows much
# of the structure even when the values are noisy, and that a larger one shows most of
# the graph.
#
# ## The set-up
#
# A share $f$ of the $\binom{n}{2}$ pairs is drawn uniformly, and each of these pairs
# $S$ is measured as
#
# $$
# \bar r(u, v) = r(u, v) + \eta\, r_\text{mean}\, z_{uv}, \qquad
# z_{uv} \sim \mathcal{N}(0, 1),
# $$
#
# where $r$ is the [effective resistance](01_tour.ipynb), $r_\text{mean}$ is its mean
# over all pairs and $\eta$ is the noise level. Our noise level 0.1 is what the paper
# labels $\sigma^2 = 0.1$. Its text describes a larger noise than this, but its numbers
# fit this formula, as [the report](12_reproduction_report.ipynb) shows.
#
# The graph is learned by least squares over non-negative weights $w$, the paper's
# Problem 2:
#
# $$
# \min_{w \ge 0} \sum_{(u, v) \in S} \left(r_w(u, v) - \bar r(u, v)\right)^2 .
# $$
#
# Here $r_w$ is the resistance in the graph with the weights $w$. The solver is the
# authors' own gradient descent, which [the notebook on Figure
# 4](06_figure4_grid_convergence.ipynb) writes out.

# %% tags=["parameters"]
figure_fractions = [0.1, 0.25, 0.5, 1]  # shares of the pairs that are measured
figure_noise = [0, 0.1, 1]  # its standard deviation over the mean resistance
levels_shown = 2  # how many of those noise levels get a row; Figure 3 shows all
seed = 0
# Rows of [from this many nodes, steps], or one number for all sizes
steps = [[0, 10000], [100, 5000], [200, 2000], [300, 1000], [700, 500]]
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import warnings

import erlib
from compendium import drawing, tables
from compendium.study import Study, check

study = Study("03_figure1_grid", globals())

# The descents here take a fixed number of steps, and need not warn at the last one.
warnings.simplefilter("ignore", erlib.ConvergenceWarning)

# %% [markdown]
# ## The runs
#
# A *run* is one draw of the measurements, learned by one method. Beside the authors'
# method we run erlib's [faster descent](06_figure4_grid_convergence.ipynb) on the same
# problem, and a baseline that only estimates degrees.

# %% tags=["runs"]
from compendium.grids import grid, pick

levels = figure_noise[:levels_shown]
wanted = grid(
    ["grid"],
    ["authors"],
    figure_fractions,
    levels,
    [seed],
    steps=steps,
    keep_graph=True,
)
wanted += grid(
    ["grid"], ["faster", "degree"], figure_fractions, levels, [seed], steps=steps
)
example = pick(wanted, method="authors", fraction=0.25, noise=0.1)

# %% [markdown]
# One of them in plain `erlib` calls.

# %% tags=["nbval-ignore-output"]
graph = erlib.datasets.load("grid")
measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)
fit = erlib.learn(
    measurements, "gd", start="uniform", step="search", max_iter=example.steps
)
study.confirm(example, fit, erlib.score(fit, graph))

# %% [markdown]
# The others are the same three calls with other arguments. Stored runs are read, and
# any other is computed.

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## The figure

# %%
study.figure(drawing.learned_graphs(runs[runs.method == "authors"]))

# %%
table = tables.summary(runs, "edges_learned", ["authors", "faster", "degree"])
table = table.drop(columns=["network", "draws"])
study.table(
    table,
    "Edges learned on Grid, in %:"
    " the share of the true edges among as many of the heaviest pairs.",
)

# %% [markdown]
# ## What it shows
#
# Without noise, a quarter of the pairs gives nearly the whole lattice. With noise the
# same share gives about half of the edges, and the mistakes are mostly short cuts
# between nodes that are near anyway.
#
# At 10% the picture is no grid, with or without noise. There are then about 200 values
# for some 2,000 unknown weights, so many graphs match the data. The method finds one of
# them, and most of its heavy edges are wrong.

# %%
if study.has_committed_parameters():
    authors = runs[runs.method == "authors"]
    edges = authors.set_index(["noise", "fraction"]).edges_learned
    check(
        "without noise, 25% of pairs or more give over 80% of the edges",
        edges[0][0.25:] > 80,
    )
    check("with noise, 25% of pairs give 40 to 60%", 40 < edges[0.1, 0.25] < 60)
    check("10% of pairs give under a third", edges[:, 0.1] < 33)
    check(
        "more pairs never give fewer edges", edges.groupby("noise").diff().dropna() >= 0
    )

# %% [markdown]
# ## Things to try
#
# - Set `figure_fractions = [0.12, 0.16, 0.2]` to find where the lattice appears. Each
#   new panel takes some seconds.
# - Set `steps = 200`. The descent finds the overall shape long before it finds the
#   edges.
# - Change `seed`. Each panel is one draw, and [Table 3](11_table3_recovery.ipynb) shows
#   how much draws differ.
