# %% [markdown]
# # An audit: what would this release give away?
#
# The paper ends with a warning (Section 6): publishing random-walk similarities puts a
# network's links at risk. Suppose that you own a graph and plan to publish some of its
# personalized PageRank scores. An *audit* simulates that release, attacks it, and tells
# you how much was found, and what added noise would buy.
#
# ## What is measured
#
# A walk from the source $u$ follows an edge with the probability $c$, the *damping
# factor*, and otherwise returns to $u$. (The paper's lazy walk gives the same scores
# with $\alpha = (1 - c)/(1 + c)$.) With the weights $A$ and the degrees $D$, the shares
# of its time at each node are
#
# $$
# p(u, \cdot) = (1 - c) \left(I - c\, A D^{-1}\right)^{-1} e_u .
# $$
#
# The attacker gets a random `fraction` of them, and ranks all pairs. Naming the top $k$
# pairs, of a graph with $m$ edges, gives
#
# $$
# \text{precision} = \frac{\text{true edges named}}{k}, \qquad
# \text{recall} = \frac{\text{true edges named}}{m}.
# $$
#
# At $k = m$ the two are equal, and are the paper's "edges learned". Noise protects at a
# price, which the audit gives as the error of the released scores $\bar p$:
#
# $$
# \text{score error} = \lVert \bar p - p \rVert \,/\, \lVert p \rVert .
# $$
#
# **An audit is a lower bound on leakage, not a guarantee of privacy.** A better attack,
# or knowledge from elsewhere, can find more.

# %% tags=["parameters"]
graph = "fb_small_c"  # a network's name, such as karate, or a graph file of your own
fraction = 0.1  # the share of all scores that is released
damping = 0.85
draws = 3  # releases simulated at each noise level
seed = 0
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import numpy as np
import pandas as pd

import erlib
from compendium.study import Study, check
from erlib import plots

study = Study("40_audit", globals())

# %% [markdown]
# ## The runs
#
# One single attack, and the whole audit.

# %% tags=["runs"]
from compendium.grids import strongest
from compendium.networks import known
from compendium.runs import Run

release = {"fraction": fraction, "seed": seed, "kind": "pagerank", "damping": damping}
wanted = []  # results on your own file are not stored
if known(graph):
    wanted = [
        Run(graph, strongest(graph), **release),
        Run(graph, "audit", draws=draws, **release),
    ]

# %% [markdown]
# ## One attack by hand
#
# The attacker knows the nodes and the measure, and *knows that the weights are 0 or 1*
# if that is so. The attacker is not told the noise level.

# %% tags=["nbval-ignore-output"]
network = study.network(graph) if wanted else erlib.read_graph(graph)
if network:
    measurements = erlib.sample(network, **release)
    unit = all(weight == 1 for *_, weight in network.edges(data="weight", default=1))
    fit = erlib.learn(measurements, unweighted=unit, seed=seed)
    score = erlib.score(fit, network)
    print(
        f"{len(measurements):,} scores give away"
        f" {score.edges_learned:.1f}% of the edges."
    )
    if wanted:
        study.confirm(wanted[0], fit, score)

# %% [markdown]
# ## The audit
#
# `erlib.audit` repeats that attack over several draws and noise levels, beside simpler
# ones, and reports the best. It takes a minute or two on 150 nodes, so for a named
# network we read the stored result of the same call.

# %% tags=["nbval-ignore-output"]
if wanted:
    runs = study.load(wanted)
    fields = {}
    for name, value in runs.audit.iloc[1].items():
        fields[name] = np.array(value) if isinstance(value, list) else value
    result = erlib.Audit(**fields)
else:
    result = erlib.audit(network, draws=draws, **release)

# %%
print(result)

# %%
study.figure(plots.audit_figure(result))

# %%
table = pd.DataFrame(
    {"noise": result.noise_levels, "score error %": result.score_error.mean(axis=1)}
)
table["edges %"] = result.leakage.mean(axis=1)
table["edges % sd"] = pd.DataFrame(result.leakage).std(axis=1)
study.table(table, "A lower bound on leakage. " + result.release.replace("\n", ". "))

# %% [markdown]
# ## What it shows
#
# A tenth of the scores gives away most of the edges, and the attacker's surest guesses
# are nearly all right. Noise helps slowly. Even when it is as large as the mean score,
# and has made the scores much less useful, over half of the edges are still found: that
# much follows from the degrees and the clusters, which any useful score reveals.

# %%
if study.has_committed_parameters():
    leakage = result.leakage.mean(axis=1)
    check("without noise, over 80% of the edges are found", leakage[0] > 80)
    check("the surest guesses are over 95% right", result.precision["attack"][0] > 95)
    check("more noise gives fewer edges", np.diff(leakage) < 0)
    check("the most noise still leaves over half", leakage[-1] > 50)
    check(
        "the audit's first draw is the single attack",
        abs(result.edges_learned[0] - runs.edges_learned[0]) < 1,
    )

# %% [markdown]
# ## Things to try
#
# - Set `graph` to [a graph file](../docs/files.md#graphs) of your own. Nothing leaves
#   your machine.
# - Audit each node's ten highest scores, to two digits:
#   `erlib.audit(network, kind="pagerank", damping=0.85, top_k=10, digits=2)`.
#   [Top-k lists](42_top_k_lists.ipynb) have a notebook of their own.
# - The same from a terminal:
#   `erlib audit friends.csv --kind pagerank --damping 0.85 --fraction 0.1`.
