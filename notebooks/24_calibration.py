# %% [markdown]
# # Can the edge probabilities be trusted?
#
# The paper ranks pairs by learned weight, which does not say how sure a guess is. For
# small graphs that are *assumed to be unweighted*, erlib's `posterior` method gives
# each pair a probability of being an edge. If these are honest, then of the pairs that
# get 0.8, about 80% are edges.
#
# ## The probabilities and their test
#
# With the edges $w \in \{0, 1\}$ unknown, the measurements $\bar r$ and Gaussian noise
# of the standard deviation $\sigma$, Bayes' rule gives
#
# $$
# \Pr(w \mid \bar r) \propto \Pr(w)
# \exp\left(-\frac{\lVert r(w) - \bar r \rVert^2}{2 \sigma^2}\right).
# $$
#
# `posterior` approximates each pair's share of this by *expectation propagation*, which
# refines one pair's probability at a time against a Gaussian summary of all the rest,
# and estimates $\sigma$ and the prior $\Pr(w)$ from the data. An approximation can be
# too sure of itself, so we test it. We sort the pairs into bins by their probability
# $p$, and compare the edges that each bin expects with those that it holds:
#
# $$
# \text{calibration error} = \frac{1}{\text{pairs}} \sum_\text{bins}
# \left| \sum_{\text{pairs in the bin}} (p - w) \right| .
# $$
#
# Most pairs are plainly no edges, which flatters this number. So we also give it for
# the uncertain pairs alone, from 0.05 to 0.95.

# %% tags=["parameters"]
networks = [
    "grid",
    "knn",
    "fb_small_a",
    "fb_small_b",
    "fb_small_c",
    "fb_small_d",
    "fb_medium_a",
    "fb_medium_b",
    "fb_large_a",
    "fb_large_b",
]
fractions = [0.1, 0.25]  # shares of the pairs that are measured
noise = [0, 0.1]  # its standard deviation over the mean resistance
seeds = [0, 1, 2, 3, 4, 5, 6]  # a draw for each
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import warnings

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd

import erlib
from compendium.names import METHODS
from compendium.study import Study, check

study = Study("24_calibration", globals())

# A run that has not settled is counted in the table below, and need not warn.
warnings.simplefilter("ignore", erlib.ConvergenceWarning)

# %% [markdown]
# ## The runs
#
# These are the runs of [the comparison with the paper](20_stronger_recovery.ipynb) on
# its networks below 100 nodes.

# %% tags=["runs"]
from compendium.grids import grid, pick
from compendium.networks import size, weighted

small = [name for name in networks if size(name) < 100 and not weighted(name)]
if not small:
    small = ["grid"]
wanted = grid(small, ["auto_unit"], fractions, noise, seeds)
example = pick(wanted, network="knn", fraction=0.1, noise=0.1)

# %% tags=["nbval-ignore-output"]
graph = study.network(example.network)
if graph:
    measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)
    fit = erlib.learn(measurements, unweighted=True, seed=example.seed)
    study.confirm(example, fit, erlib.score(fit, graph))
    if fit.probabilities is not None:
        likely = np.triu(fit.probabilities > 0.5)
        expected = fit.probabilities[likely].sum()
        present = nx.to_numpy_array(graph)[likely].sum()
        print(
            f"Of the {likely.sum()} pairs above 0.5,"
            f" it expects {expected:.0f} to be edges, and {present:.0f} are."
        )

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)
# On many values erlib picks whitened, which gives no probabilities.
runs = runs[runs.solver == "posterior"]

# %% [markdown]
# ## The figure
#
# A run has *failed* if its generalization error is above 0.25, or if it finds fewer
# edges than guessing would.

# %%
groups = list(runs.groupby("noise"))
count = max(len(groups), 1)
figure, panels = plt.subplots(
    1, count, figsize=(3.9 * count, 3.9), sharey=True, squeeze=False
)

uncertain = slice(2, -2)  # the bins from 0.05 to 0.95
rows = []
for axes, (level, group) in zip(panels.flat, groups, strict=False):
    pairs, expected, present = np.sum(group.bins.tolist(), axis=0)
    filled = pairs > 0
    given = expected[filled] / pairs[filled]
    observed = present[filled] / pairs[filled]
    axes.plot([0, 1], [0, 1], ":", color="0.3", label="perfect calibration")
    axes.plot(given, observed, **METHODS["auto_unit"]._asdict())
    axes.set(
        xlabel="Probability given",
        title=f"Noise {level:g}: {len(group)} runs",
        aspect=1,
    )
    axes.legend()

    gaps = np.abs(expected - present)
    generalizes = group.generalization <= 0.25
    below_guessing = group.edges_learned < group.density
    uncertain_pairs = max(pairs[uncertain].sum(), 1)
    rows.append(
        {
            "noise": level,
            "runs": len(group),
            "failed": (~generalizes | below_guessing).sum(),
            "met its tolerance": group.converged.sum(),
            "calibration error": gaps.sum() / pairs.sum(),
            "on uncertain pairs": gaps[uncertain].sum() / uncertain_pairs,
        }
    )
panels[0, 0].set_ylabel("Share that are edges")
study.figure(figure)
table = pd.DataFrame(rows)
study.table(table, "Stability and calibration of the edge probabilities.")

# %% [markdown]
# ## What it shows
#
# The probabilities are close to honest, and no run fails. They err in opposite ways.
# Without noise the high ones lie below the diagonal, so they are too sure: treat 0.9 as
# a little over 0.8. With noise they lie above it, and are a little too modest. About a
# quarter of the runs reach their step limit before the probabilities settle, and warn
# of it. They are counted here like the rest.
#
# These are networks that the method was tuned on, though with other draws. On a graph
# that is weighted, or unlike these, the probabilities can be far off.

# %%
if study.has_committed_parameters():
    check("no run fails", table.failed == 0)
    check(
        "15 to 35% of the runs do not settle",
        (1 - table["met its tolerance"] / table.runs).between(0.15, 0.35),
    )
    check("the calibration error is below 0.03", table["calibration error"] < 0.03)
    check("on the uncertain pairs it is below 0.06", table["on uncertain pairs"] < 0.06)

    excess = {}  # of the edges expected over those present, in the bins above 0.5
    for level, group in groups:
        _, expected, present = np.sum(group.bins.tolist(), axis=0)
        excess[level] = expected[5:].sum() - present[5:].sum()
    check("above 0.5, it expects too many edges without noise", excess[0] > 0)
    check("and too few with it", excess[0.1] < 0)

# %% [markdown]
# ## Things to try
#
# - Set `networks = ["preferential-60"]` and `seeds = [0, 1]`. The prior expects
#   triangles, and this graph has few.
# - List the surest guesses with `np.argwhere(np.triu(fit.probabilities > 0.9))`, and
#   look them up in `graph`.
