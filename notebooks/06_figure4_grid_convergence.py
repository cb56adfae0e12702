# %% [markdown]
# # Figure 4: the authors' descent on Grid
#
# The paper plots two errors against the steps of its gradient descent (Section 5.2). It
# claims that the descent drives the first one to about zero, fastest when all pairs are
# measured, and that the second falls along with it. This notebook writes the method
# out, and follows both errors.
#
# ## The two errors
#
# The **objective** is the misfit on the measured pairs $S$, between the learned graph's
# resistances $r_w$ and the measurements $\bar r$. The solver can see it. The
# **generalization error** is the misfit on *all* pairs against the true resistances
# $r$, which only the experimenter knows:
#
# $$
# \widehat F(w) = \frac{\sum_{S} (r_w - \bar r)^2}{\sum_{S} \bar r^2}, \qquad
# F_\text{gen}(w) = \frac{\sum_\text{all pairs} (r_w - r)^2}{\sum_\text{all pairs} r^2}.
# $$
#
# ## The authors' method
#
# The paper says only that it used a line search. The details here are facts about [the
# authors' MATLAB code](https://github.com/cnmusco/graph-similarity-learning), which
# erlib implements anew. Every pair starts at the weight 0.001, as in their demo; the
# code's own default is 1. Each step takes the
# [gradient](02_theorems.ipynb) $g$ of the objective, tries the ten points
#
# $$
# w_j = \max\left(w - t_j \frac{g}{\lVert g \rVert},\ 0\right), \qquad
# t_j = 1.5^{\,10 - 2(j + s)}, \qquad j = 1, \dots, 10,
# $$
#
# and moves to the best one, even if that is worse than staying. The shift $s$ starts
# at 0. It gains 5 when the shortest step wins and loses 5 when the longest does. There
# is no stopping rule, only a number of steps.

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

import numpy as np

import erlib
from compendium import drawing, tables
from compendium.study import Study, check

study = Study("06_figure4_grid_convergence", globals())

# The descents here take a fixed number of steps, and need not warn at the last one.
warnings.simplefilter("ignore", erlib.ConvergenceWarning)

# %% [markdown]
# ## The runs
#
# Each setting is run by the authors' method, and by erlib's **faster descent**. That
# one minimises the same objective, but starts from a graph with the estimated degrees
# and takes quasi-Newton (L-BFGS-B) steps, at most 1,000 of them.

# %% tags=["runs"]
from compendium.grids import grid, pick

levels = figure_noise[:levels_shown]
wanted = grid(
    ["grid"], ["authors", "faster"], figure_fractions, levels, [seed], steps=steps
)
example = pick(wanted, method="authors", fraction=0.25, noise=0)

# %% [markdown]
# ## By hand
#
# Here is the whole method in NumPy, for the first twenty steps of one run.

# %%
graph = erlib.datasets.load("grid")
measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)

identity = np.eye(len(graph))
u, v = np.triu_indices(len(graph), 1)
B = identity[u] - identity[v]  # a row for each pair
sources, targets = measurements.pairs.T
B_S = identity[sources] - identity[targets]  # and for each measured pair


def inverse_at(w):
    """This acts as the Laplacian's pseudoinverse on the rows of B."""
    return np.linalg.inv(B.T @ (w[:, None] * B) + 1)


def errors_at(w):
    return measurements.values - (B_S @ inverse_at(w) * B_S).sum(axis=1)


def objective(w):
    if np.linalg.eigvalsh(B.T @ (w[:, None] * B))[1] < 1e-12:
        return np.inf  # the step has cut the graph apart
    return np.square(errors_at(w)).sum()


def gradient(w, rows=B):
    """The paper's Proposition 1, for the pairs in `rows`."""
    T = rows @ inverse_at(w) @ B_S.T
    return 2 * T**2 @ errors_at(w)


def descend(direction_at, steps):
    """The authors' start and line search, along the direction that a function gives."""
    w = np.full(len(B), 0.001)
    s = 0
    for _ in range(steps):
        g = direction_at(w)
        points = {}
        values = {}
        for j in range(1, 11):
            t = 1.5 ** (10 - 2 * (j + s))
            points[j] = np.maximum(w - t * g / np.linalg.norm(g), 0)
            values[j] = objective(points[j])

        j = min(values, key=values.get)
        w = points[j]
        if j == 10:  # the shortest step won
            s += 5
        elif j == 1:  # the longest step won
            s -= 5
    return w


by_hand = descend(gradient, 20)

# %% [markdown]
# In erlib this is `gd` with `start="uniform"` and `step="search"`.

# %%
authors_options = {"start": "uniform", "step": "search"}
short = erlib.learn(measurements, "gd", **authors_options, max_iter=20, check=False)
check(
    "erlib takes the same twenty steps",
    np.isclose(short.weights[u, v], by_hand, atol=1e-6),
)

# %% [markdown]
# ## In blocks
#
# The function `gradient` above is the paper's formula. It builds a matrix with a row
# for each pair of nodes and a column for each measured pair. On 744 nodes, at 25%, that
# is 276,000 by 69,000 numbers, or 150 GB. So on its three largest networks the paper
# uses **block coordinate descent** (Section 4.2), the "CD" of [Table
# 3](11_table3_recovery.ipynb). Each step draws a fresh random *block* $\mathcal{B}$ of
# pairs, computes only their rows, and moves only their weights:
#
# $$
# g_i = \begin{cases}
# \partial F / \partial w_i & \text{if } i \in \mathcal{B}, \\
# 0 & \text{otherwise.}
# \end{cases}
# $$
#
# Here $F$ is the squared error, the numerator of $\widehat F$. The start and the line
# search stay as they are. The paper's blocks have 5,000 pairs, which is more than Grid
# has, so here we take 200.

# %%
rng = np.random.default_rng(0)


def block_gradient(w):
    block = rng.choice(len(B), 200, replace=False)
    g = np.zeros(len(B))
    g[block] = gradient(w, B[block])
    return g


in_blocks = descend(block_gradient, 20)

short = erlib.learn(
    measurements, "cd", **authors_options, block_size=200, max_iter=20, check=False
)
check("so does erlib's cd", np.isclose(short.weights[u, v], in_blocks, atol=1e-6))
print(
    f"After twenty steps the squared error is {objective(by_hand):.1f},"
    f" and {objective(in_blocks):.1f} in blocks."
)

# %% [markdown]
# A step in blocks is cheaper by the paper's formula, but gains less. erlib [gets the
# whole gradient without that matrix](25_large_graphs.ipynb), so its `cd` saves no time.
# It is there to reproduce the paper.

# %% [markdown]
# ## The experiment
#
# The same call for the full number of steps, and then all the runs. To record the
# generalization error on the way, they pass `learn` a `callback` that scores each fit.
# The solver never sees that score.

# %% tags=["nbval-ignore-output"]
fit = erlib.learn(measurements, "gd", **authors_options, max_iter=example.steps)
study.confirm(example, fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %%
study.figure(drawing.convergence(runs))

# %%
authors = runs[runs.method == "authors"].copy()
authors["lowest on the way"] = [min(trace["generalization"]) for trace in authors.trace]
authors["at step"] = [
    trace["step"][np.argmin(trace["generalization"])] for trace in authors.trace
]
columns = ["noise", "fraction", "objective", "generalization"]
columns += ["lowest on the way", "at step"]
table = authors.sort_values(tables.SETTING)[columns]
study.table(
    table,
    "The authors' method on Grid: the final errors,"
    " and the lowest generalization error on the way.",
)

# %% [markdown]
# ## What it shows
#
# **The objective claim holds.** Without noise it falls to below 0.0001, and fastest
# from all pairs. There the two errors are the same quantity, so their lines coincide.
# The spikes are steps at which all ten trials were too long, and the method moved
# anyway.
#
# **The generalization claim holds from 25% of the pairs up**, but for a slight rebound
# under noise. From half of the pairs up, the noise averages out: the learned graph's
# resistances end nearer to the truth than the measurements are.
#
# **At 10% it can overfit.** The objective falls as steeply there, but in this draw the
# generalization error stalls after a few steps, and then *rises*.
# With ten unknown weights for each
# value, the descent can match the data by means that have nothing to do with the grid.
# This draw is a bad one, since it never measures one of the nodes. In the six others
# that [the report](12_reproduction_report.ipynb) judges, the error rises little or not
# at all without noise, but with noise it rises in each.
#
# The faster descent reaches the same objectives in a fraction of the steps. It has the
# same fault at 10%, because the fault is the problem's and not the solver's.

# %%
if study.has_committed_parameters():
    exact = authors[authors.noise == 0]
    few = authors.fraction == 0.1
    check("without noise the objective ends below 1e-4", exact.objective < 1e-4)
    check(
        "it ends lowest on all pairs",
        exact.set_index("fraction").objective.idxmin() == 1,
    )
    rebound = authors.generalization / authors["lowest on the way"]
    check(
        "from 25% up, the generalization error ends below 0.02",
        authors[~few].generalization < 0.02,
    )
    check(
        "at 10% it ends above 0.05, and over a tenth above its lowest",
        (authors.generalization > 0.05)[few] & (rebound[few] > 1.1),
    )
    check("that draw leaves one node unmeasured", authors[few].unmeasured_nodes == 1)
    noisy = authors.query("noise > 0 and fraction >= 0.5")
    check(
        "from half of the noisy pairs up, it ends below the objective",
        noisy.generalization < noisy.objective,
    )

# %% [markdown]
# ## Things to try
#
# - Print `values[j]` and `s` in `descend`, to watch the search choose its
#   lengths.
# - Score `erlib.learn(measurements, "gd", start="paper", step="plain")` with
#   `erlib.score(..., graph)`. That is the start which the paper's text describes (with
#   [a sign mended](12_reproduction_report.ipynb)), and an ordinary backtracking search.
#   It is not what the authors' code does, and it finds far fewer edges.
# - Run `descend(block_gradient, 200)` with blocks of 20 and of 1,000 pairs, and compare
#   their objectives.
