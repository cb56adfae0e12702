# %% [markdown]
# # Figure 5: descent on k-NN
#
# The paper draws [Figure 4](06_figure4_grid_convergence.ipynb) a second time, for a
# nearest-neighbour graph with two clusters (Section 5.2). It reports the same picture
# as on Grid, with or without noise: the two errors below fall together.
#
# ## What is plotted
#
# With $r_w$ the learned graph's effective resistances, $\bar r$ the measurements on the
# pairs $S$ and $r$ the truth, the **objective** and the **generalization error** are
#
# $$
# \widehat F(w) = \frac{\sum_{S} (r_w - \bar r)^2}{\sum_{S} \bar r^2}, \qquad
# F_\text{gen}(w) = \frac{\sum_\text{all pairs} (r_w - r)^2}{\sum_\text{all pairs} r^2}.
# $$
#
# Noise sets a scale for the first. If its standard deviation is $\eta$ times the mean
# resistance, the *true* graph has
#
# $$
# \widehat F(w_\text{true}) \approx \frac{\eta^2}{1 + \eta^2}
# $$
#
# where resistances are all of a similar size. A fit that goes below this level is
# fitting the noise.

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

study = Study("07_figure5_knn_convergence", globals())

# The descents here take a fixed number of steps, and need not warn at the last one.
warnings.simplefilter("ignore", erlib.ConvergenceWarning)

# %% [markdown]
# ## The runs
#
# As in Figure 4, the authors' method stands beside erlib's faster descent, which is
# `gd` with its defaults.

# %% tags=["runs"]
from compendium.grids import grid, pick

levels = figure_noise[:levels_shown]
wanted = grid(
    ["knn"], ["authors", "faster"], figure_fractions, levels, [seed], steps=steps
)
example = pick(wanted, method="faster", fraction=0.25, noise=0)

# %% [markdown]
# One run of the faster descent in plain calls. A `callback` gets the fit after every
# step, so we can score it against the true graph, which the solver itself never sees.

# %% tags=["nbval-ignore-output"]
graph = erlib.datasets.load("knn")
measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)


def follow(fit):
    step = len(fit.history)
    if step in (1, 10, 100, 1000):
        score = erlib.score(fit, graph)
        print(
            f"step {step:>4}: objective {score.objective:.1e},"
            f" generalization error {score.generalization:.1e}"
        )


fit = erlib.learn(measurements, "gd", max_iter=example.steps, callback=follow)
study.confirm(example, fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## The figure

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
    "The authors' method on k-NN: the final errors,"
    " and the lowest generalization error on the way.",
)

# %% [markdown]
# ## What it shows
#
# The objective falls far in every panel, as the paper says, and without noise it is
# still falling at the end. The authors' method first rests on a plateau for about a
# hundred steps, so a run that is cut short there looks converged and is not. Without
# noise and from 25% of the pairs up, the generalization error follows the objective
# down.
#
# At 10% it hardly moves, however low the objective goes. And with noise, every run's
# objective ends below that of the true graph, so each fits some of the noise. The
# generalization error is then lowest on the way, and mostly rises again. Stopping early
# would do better than running to the end, as [the edges against
# steps](12_reproduction_report.ipynb) show too.

# %%
if study.has_committed_parameters():
    exact = authors[authors.noise == 0]
    noisy = authors[authors.noise == 0.1]
    check("without noise the objective ends below 1e-4", exact.objective < 1e-4)
    check(
        "from 25% up, the generalization error ends below 0.002",
        exact[exact.fraction > 0.1].generalization < 0.002,
    )
    check(
        "at 10% it stays above 0.01",
        authors[authors.fraction == 0.1].generalization > 0.01,
    )

    resistances = erlib.effective_resistance(graph)
    true_objectives = []
    for run in noisy.itertuples():
        drawn = erlib.sample(graph, run.fraction, run.noise, run.seed)
        errors = resistances[tuple(drawn.pairs.T)] - drawn.values
        true_objectives.append((errors**2).sum() / (drawn.values**2).sum())
    check(
        "with noise the objective ends below the true graph's",
        noisy.objective < true_objectives,
    )

    rebound = noisy.generalization / noisy["lowest on the way"]
    check(
        "and most runs end over a tenth above their lowest generalization error",
        (rebound > 1.1).mean() > 0.5,
    )

# %% [markdown]
# ## Things to try
#
# - Set `figure_noise = [0.03, 1]`. The more noise, the sooner it pays to stop.
# - Add `penalty=0.01` to the call of `learn`, which charges for the total weight. The
#   comparison with the stored run will then fail, as it should.
# - Plot `edges_learned` against `step` from a noisy run in `runs.trace`. Does it peak
#   where the generalization error is lowest?
