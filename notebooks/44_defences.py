# %% [markdown]
# # Defences: what does privacy cost a recommender?
#
# [Recommendations give most edges away](43_recommendations.ipynb). An owner can hide
# the scores, shorten the lists, add noise, or change the graph before the lists are
# made. Each lowers the leakage and, sooner or later, the worth of the lists. This
# notebook plots the one against the other.
#
# ## What lists are worth
#
# It is tempting to ask how much of the true lists a defence keeps. But then the
# undefended lists are perfect by definition, and a shorter list is worse by definition.
# A recommender exists to predict friendships, so we measure that instead. We *hold out*
# a tenth of the edges at random, and make the lists from the rest, the *known* graph.
#
# - **Usefulness** is the share of the held-out edges that one of their two nodes finds
#   among its first ten recommendations.
# - **Leakage** is the share of the known graph's $m$ edges that are among the $m$ best
#   guesses of the best attack of `erlib.audit`.

# %% tags=["parameters"]
defence_network = "fb_large_a"
defences = [
    ["none", 0],
    ["order", 0],
    ["shorter", 10],
    ["shorter", 5],
    ["shorter", 2],
    ["noise", 0.3],
    ["noise", 1],
    ["noise", 2],
    ["swaps", 0.2],
    ["swaps", 0.4],
    ["swaps", 0.7],
    ["randomized_response", 8],
    ["randomized_response", 6],
    ["randomized_response", 4],
    ["randomized_response", 2],
]
top_k = 32
damping = 0.85
seed = 0
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd

import erlib
from compendium.defences import hold_out, predicted_share, randomized_response
from compendium.names import title
from compendium.study import Study, check

study = Study("44_defences", globals())

# %% [markdown]
# ## The defences
#
# - **Order alone.** The lists are published without their scores.
# - **Shorter lists.** Each names only $k$ nodes.
# - **Noise.** Each score is multiplied by $e^{\sigma z}$, with $z$ a standard normal,
#   before the lists are chosen.
# - **Swaps.** A share of the edges is replaced by friends of friends, and the lists are
#   made of that graph.
# - **Randomized response.** Every pair is flipped at random, and the lists are made of
#   that graph.
#
# **Only the last has a guarantee.** Randomized response (Warner, 1965) turns each edge
# into a non-edge, and each non-edge into an edge, with the chance
# $q = 1 / (1 + e^\varepsilon)$. Take two graphs that differ in one pair. Any flipped
# graph is then more likely under the one than under the other by a factor of at most
#
# $$
# \frac{1 - q}{q} = e^\varepsilon .
# $$
#
# The lists are computed from the flipped graph alone, so the same bound holds for them.
# Whatever an attacker knows or does, the lists multiply the odds of one edge by at most
# $e^\varepsilon$ over what all other pairs would tell. That is
# $\varepsilon$-differential privacy for edges.
#
# The other four have **no guarantee**. Their leakage below is what erlib's attacks
# find, and those were not adapted to any defence. A better attack may find much more.
#
# ## One defence by hand
#
# The guarantee needs the lists to come from the flipped graph *alone*. So they leave
# out that graph's neighbours, and will now and then recommend a true friend. Filtering
# those out by the true graph would void the guarantee, since it puts the holes back.

# %% tags=["nbval-ignore-output"]
rng = np.random.default_rng(seed)
known, held_out = hold_out(nx.powerlaw_cluster_graph(80, 5, 0.8, seed=seed), rng)
plan = {"kind": "pagerank", "damping": damping, "top_k": top_k, "seed": seed}

leakages = []
for name, used in [("known", known), ("flipped", randomized_response(known, 2, rng))]:
    lists = erlib.sample(used, exclude_neighbors=True, **plan)
    fit = erlib.learn(lists)
    leakages.append(erlib.score(fit, known).edges_learned)
    usefulness = predicted_share(lists, held_out)
    print(f"The {name} graph: {usefulness:.0f}% useful, {leakages[-1]:.0f}% leaked")

# %%
check("flipping lowers the leakage", leakages[1] < leakages[0])

# %% [markdown]
# ## All defences, on a real network

# %% tags=["runs"]
from compendium.runs import Run

release = {"kind": "pagerank", "damping": damping, "top_k": top_k, "seed": seed}
release["exclude_neighbors"] = True
wanted = [
    Run(defence_network, "audit", defence=defence, strength=strength, **release)
    for defence, strength in defences
]

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %%
LOOKS = {  # each defence's name, and the form of its strength
    "none": ("none", ""),
    "order": ("order alone", ""),
    "shorter": ("shorter lists", "k = {:g}"),
    "noise": ("noise", "σ = {:g}"),  # noqa: RUF001
    "swaps": ("swaps", "{:.0%}"),
    "randomized_response": ("randomized response", "ε = {:g}"),
}
table = pd.DataFrame(
    {
        "defence": [LOOKS[run.defence][0] for run in runs.run],
        "strength": [LOOKS[run.defence][1].format(run.strength) for run in runs.run],
        "usefulness": runs.predicted,
        "leakage": [audit["edges_learned"][0] for audit in runs.audit],
        "nodes fully exposed": [audit["fully_exposed"][0] for audit in runs.audit],
    }
)

CURVES = ["shorter lists", "noise", "swaps", "randomized response"]
undefended = table[table.defence == "none"]
order_alone = table[table.defence == "order alone"]


def draw_curve(axes, defence, **look):
    """Draw a defence from no strength to its highest."""
    curve = pd.concat([undefended, table[table.defence == defence]])
    axes.plot(curve.usefulness, curve.leakage, **look)


figure, panels = plt.subplots(2, 2, figsize=(9, 7), sharex=True, sharey=True)
for axes, defence in zip(panels.flat, CURVES, strict=True):
    for other in CURVES:
        draw_curve(axes, other, color="0.85", linewidth=1)
    draw_curve(axes, defence, color="C0", marker="o", markersize=5)
    for point in table[table.defence == defence].itertuples():
        # The points near the top lie close together, so the highest is named above.
        shift = (8, 6) if point.leakage > 97 else (8, -9)
        position = (point.usefulness, point.leakage)
        axes.annotate(point.strength, position, shift, textcoords="offset points")

    marks = [(undefended, "no defence", "k*"), (order_alone, "order alone", "C1D")]
    for points, label, look in marks:
        axes.plot(points.usefulness, points.leakage, look, markersize=6, label=label)
    axes.axhline(runs.audit[0]["density"], color="0.5", linestyle=":", label="guessing")
    guarantee = "a" if defence == "randomized response" else "no"
    axes.set_title(f"{defence.capitalize()}: {guarantee} guarantee")

panels[0, 0].set(xlim=(0, 1.2 * table.usefulness.max()), ylim=(0, 108))
panels[0, 0].legend(loc="upper left")
figure.supxlabel("Usefulness: held-out edges among the first ten recommendations (%)")
figure.supylabel("Leakage: known edges recovered (%)")
figure.suptitle(f"{title(defence_network)}: lower and further right is better")
study.figure(figure)

# %%
study.table(
    table.round(1),
    f"Defences of the top-{top_k} recommendations of {title(defence_network)}, in %."
    " The leakage is a lower bound. One draw.",
)

# %% [markdown]
# ## What it shows
#
# **Two steps cost nothing, and leave most edges exposed.** Hiding the scores changes no
# recommendation, and nor does cutting the lists to the ten that a user is taken to
# read. Either still gives away over three quarters of the edges.
#
# **Beyond that, privacy is paid for in usefulness.** No defence here halves the leakage
# and keeps two thirds of the usefulness. Shorter lists give the best trade against
# these attacks, and swaps the worst. A swapped graph still has its other edges, and the
# attack finds those.
#
# **A guarantee that means much costs most of the worth.** At $\varepsilon = 6$
# randomized response changes next to nothing, and over 90% of the edges are found. That
# breaks no promise, since the odds may grow by a factor of $e^6$, which is about 400.
# At $\varepsilon = 2$ the factor is about 7, and the lists keep under a third of their
# usefulness. The flipped graph then has several times as many false edges as true ones.
#
# The other curves are lower bounds from one draw on one network. Randomized response is
# the only defence whose bound will still hold when a better attack is found.

# %%
if study.has_committed_parameters():
    by_choice = table.set_index(["defence", "strength"])
    plain = by_choice.loc["none", ""]
    free = by_choice.loc[[("order alone", ""), ("shorter lists", "k = 10")]]
    check("two steps cost nothing", free.usefulness == plain.usefulness)
    check("and leave three quarters", free.leakage > 75)

    halved = table[table.leakage < plain.leakage / 2]
    check("halving costs over a third", halved.usefulness < 2 / 3 * plain.usefulness)
    costly = table[table.usefulness < 0.9 * plain.usefulness].set_index("defence")
    leakage_per_worth = costly.leakage / costly.usefulness
    check("shorter lists trade best", leakage_per_worth.idxmin() == "shorter lists")
    check("and swaps worst", leakage_per_worth.idxmax() == "swaps")

    flipped = by_choice.loc["randomized response"]
    check("6 leaves over 90%", flipped.leakage["ε = 6"] > 90)
    check("2 keeps under a third", flipped.usefulness["ε = 2"] < plain.usefulness / 3)

# %% [markdown]
# ## Things to try
#
# - Add `["randomized_response", 1]` to `defences`. Is anything left of the lists?
# - Set `defence_network` to `"fb_medium_a"`, whose nodes have more edges.
# - Combine two defences by hand, as in the small example, and audit the result with
#   `erlib.audit(known, released=lists)`.
# - [The next notebook](45_embeddings.ipynb) attacks another kind of release: vectors.
