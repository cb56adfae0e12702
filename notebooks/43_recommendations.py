# %% [markdown]
# # Recommendations: the edges are the holes
#
# "People you may know" never shows a friend. So its lists hold no edge at all, and an
# owner may well think that they give none away. This notebook shows that they give away
# most: a node that *ought* to be in a list, and is not, is a neighbour.
#
# It builds on [top-k lists](42_top_k_lists.ipynb). As there, $p(u, t)$ is the
# personalized PageRank score that the source $u$ gives to $t$, and $c$ is the damping
# factor. Each source publishes the $k$ nodes with the highest scores *among those to
# which it has no edge*, with the scores or only in their order. We count how many of
# the $m$ true edges are among an attacker's $m$ best guesses.

# %% tags=["parameters"]
recommendation_networks = ["fb_large_a", "polblogs", "power", "PGPgiantcompo"]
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
from compendium import networks
from compendium.study import Study, check

study = Study("43_recommendations", globals())

# %% [markdown]
# ## A hole, seen by its owner
#
# The owner can rank *all* nodes by one source's scores. The neighbours come first, or
# nearly so, and the published list is what remains.

# %%
graph = networks.load("preferential-100")
adjacency = nx.to_numpy_array(graph)
scores = erlib.personalized_pagerank(graph, damping=damping)

source = 30
ranked = [node for node in np.argsort(-scores[source]) if node != source][:25]
is_neighbour = adjacency[source, ranked] > 0
places = np.arange(1, len(ranked) + 1)

figure, axes = plt.subplots(figsize=(7, 2.8))
bars = [
    (~is_neighbour, "published", {"color": "C0"}),
    (is_neighbour, "a neighbour, left out", {"fill": False, "edgecolor": "black"}),
]
for which, label, look in bars:
    axes.bar(places[which], scores[source, ranked][which], label=label, **look)
axes.set(xlabel=f"Rank among the scores of node {source}", ylabel="Score")
axes.legend()
study.figure(figure, "holes")

check("the best node of all is a neighbour", is_neighbour[0])

# %% [markdown]
# ## The hole score
#
# The attacker sees only the blue bars, but sees them for every node. If $u$ is
# recommended to several nodes to which $v$ is recommended too, the two are close. If
# neither lists the other all the same, something has kept them out.
#
# To make that a number, let $B_{ut} = 1/\sqrt{r}$ if $u$ lists $t$ in the place $r$,
# and 0 otherwise. Add the two directions, and divide by the row sums $b$, so that a
# node that everyone lists does not link everyone:
#
# $$
# N_{ut} = \frac{B_{ut} + B_{tu}}{\sqrt{b_u b_t}}, \qquad H = N^2 + N^3 .
# $$
#
# The *hole score* $H_{uv}$ adds up the chains of two and of three recommendations from
# $u$ to $v$. We rank by it the pairs that are listed neither way.

# %%
plan = {"kind": "pagerank", "damping": damping, "top_k": top_k, "seed": seed}
order = erlib.sample(graph, exclude_neighbors=True, order_only=True, **plan)

listed = np.zeros(adjacency.shape)
listed[tuple(order.pairs.T)] = 1 / np.sqrt(order.values)
listed = listed + listed.T
sums = listed.sum(axis=1)
chains = listed / np.sqrt(np.outer(sums, sums))
hole_scores = (chains @ chains + chains @ chains @ chains) * (listed == 0)


def edges_found(strengths):
    """The percentage of the edges among as many of the strongest pairs."""
    pairs = np.triu_indices(len(graph), 1)
    shuffled = np.random.default_rng(seed).permutation(len(pairs[0]))  # for ties
    best_first = shuffled[np.argsort(-strengths[pairs][shuffled], kind="stable")]
    return 100 * adjacency[pairs][best_first[: graph.size()]].mean()


print(f"The listed pairs hold {edges_found(listed):.0f}% of the edges.")
print(f"Guessing finds {100 * nx.density(graph):.0f}%.")
print(f"The hole score finds {edges_found(hole_scores):.0f}%.")
check(
    "the hole score beats guessing", edges_found(hole_scores) > 100 * nx.density(graph)
)

# %% [markdown]
# ## A fit to the holes
#
# The hole score does not use how the lists were made. A stronger attack asks for a
# graph that would have published these very lists. It gives each of the best holes a
# weight $w_{uv}$ between 0 and 1. With the degrees $d_u = \sum_v w_{uv}$, that graph's
# scores solve
#
# $$
# p(u, t) = (1 - c)\,[u = t] + c \sum_v \frac{w_{uv}}{d_u}\, p(v, t) ,
# $$
#
# where $[u = t]$ is 1 if $u$ is $t$, and 0 otherwise. Let $\bar p(u, t)$ be a published
# score, and $\bar p_u$ the last one in the list of $u$. The weights should minimise
#
# $$
# F(w) = \sum_{\text{listed}} \left| \log \frac{p(u, t)}{\bar p(u, t)} \right|
# + \lambda \sum_{\text{not listed}} (1 - w_{ut})
# \max\left(\log \frac{p(u, t)}{\bar p_u},\, 0\right) .
# $$
#
# The first sum matches the published scores. The second is the argument of the hole: a
# node that beats the end of a list, and is not in it, costs something unless it is a
# neighbour. If only the order is published, each list's own scores $p(u, \cdot)$ stand
# in for $\bar p$, sorted into that order.
#
# Three things make this affordable on a large graph.
#
# 1. Each node keeps its scores only for its list and its best holes, and the rest count
#    as zero.
# 2. Where a score is published, it replaces $p(v, t)$ on the right-hand side.
# 3. The equation is not solved at each step. The weights move little, so one pass
#    through it keeps up with them. The same pass carries the derivative of $F$
#    backwards.
#
# ## Further holes
#
# The hole score needs a node that is recommended to both ends of an edge. Where the
# graph has few triangles there is none, and the fit never gets to see that edge. But
# the edges that it has found show the way: if $u$ lists several neighbours of $v$, and
# not $v$ itself, then $v$ is a hole. With $W$ for the fitted weights, scaled as $N$ is,
# the score becomes
#
# $$
# H = N^2 + N^3 + NW + WN .
# $$
#
# Short fits and new holes take turns, for as long as over 5% of a fit's edges are new.
# This needs the scores. Given so many pairs, a wrong graph could match a mere order.
#
# ## Which attack, and how many edges?
#
# The fit can go wrong where the hole score does not, and the attacker has no true graph
# to tell. But any guess can be put to a test: make *its* recommendations, and compare
# them with the published ones. A listed node with the rank $r$ there and $r'$ under the
# guess counts as $\min(r, r') / \max(r, r')$, and the mean of that is the *agreement*.
# `learn` takes the ranking, and the number of its pairs, that agree best.

# %% tags=["runs"]
from compendium.runs import Run

release = {"kind": "pagerank", "damping": damping, "top_k": top_k, "seed": seed}
release["exclude_neighbors"] = True
example = Run("preferential-100", "auto", **release)

wanted = [example]
for name in recommendation_networks:
    for order_only in (False, True):
        wanted.append(Run(name, "auto", order_only=order_only, **release))
        wanted.append(
            Run(name, "audit", order_only=order_only, draws=1, sweep=False, **release)
        )
    for rule in ("common_neighbours", "adamic_adar"):
        wanted.append(Run(name, "auto", order_only=True, ranked_by=rule, **release))

# %% tags=["nbval-ignore-output"]
# Or erlib.read_measurements(file, "pagerank", damping=0.85, top_k=32, ...)
measurements = erlib.sample(graph, exclude_neighbors=True, **plan)
fit = erlib.learn(measurements)
print(fit.notes[1])
study.confirm(example, fit, erlib.score(fit, graph))

# %% [markdown]
# ## Real networks
#
# For each network, `erlib.audit` scores every attack against the true graph, and
# `erlib.learn` picks one without it. The attacks *take the weights to be of similar
# size*, and are told the damping. No constant was chosen on these networks. One rule
# was: an order gets no further holes, because with them the power grid's order gave a
# wrong graph that passed the test of agreement.

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %%
ATTACKS = {
    "degree baseline": "degrees",
    "hole score": "hole score",
    "hole score and fit, mixed": "mixed",
    "fit to the holes": "fit",
}
real = runs[runs.run != example]
learned = real[real.method == "auto"].set_index("run")
by_pagerank = learned[learned.ranked_by.isna()].set_index(["network", "order_only"])

rows = []
for run, audit in real.loc[real.method == "audit", ["run", "audit"]].to_numpy():
    choice = by_pagerank.loc[run.network, run.order_only]
    row = {"network": run.network}
    row["shown"] = "order" if run.order_only else "scores"
    row |= {label: audit["attacks"][name][0] for name, label in ATTACKS.items()}
    row["further fit"] = audit["attacks"].get("fit to further holes", [np.nan])[0]
    row["learn"] = choice.edges_learned
    row["edges expected"] = 100 * choice.expected_edges / audit["edges"]
    row["nodes fully exposed"] = audit["fully_exposed"][0]
    rows.append(row)
table = pd.DataFrame(rows)
study.table(
    table.round(1),
    f"Edges found in top-{top_k} recommendations, in %, by each attack and by the one"
    " that `learn` picks. Then the number of edges that it expects, in % of the true"
    " number, and the nodes whose edges the best attack all finds. The further fit is"
    " made only where it finds new edges. One draw.",
    "1_attacks",
)
check("`learn` beats the degrees", table.learn > table.degrees)

# %% [markdown]
# ## What it shows
#
# **Recommendations with scores publish most of the graph.** On three of the four
# networks `learn` finds 90% of the edges or more, although no listed pair is one.
#
# **Hiding the scores helps little.** The order alone costs the attacker under 15
# points, and over half of the edges are still found on every network.
#
# **Hubs keep their edges best.** The political blogs have nodes with hundreds of
# neighbours, which a list of 32 cannot pin down. There the first fit is no better than
# the hole score, and their mixture is best.
#
# **The attacker can tell which attack worked.** `learn` is always within a point of the
# best attack, which the audit picks by the true graph. It also knows roughly how many
# edges there are, though it expects too few of the blogs'. On PGP it is a little above
# the audit, whose lists come from approximate scores on so large a graph.

# %%
if study.has_committed_parameters():
    found = table.pivot(index="network", columns="shown", values="learn")
    check("scores give 90% on three networks", (found.scores >= 90).sum() == 3)
    check("the order costs under 15 points", found.scores - found.order < 15)
    check("and leaves over half", found.order > 50)

    blogs = table[table.network == "polblogs"]
    check("on the blogs the fit gains nothing", blogs.fit < blogs["hole score"] + 1)
    check("and the mixture is best", blogs.mixed > blogs[["fit", "hole score"]].T.max())

    best_attack = table[[*ATTACKS.values(), "further fit"]].max(axis=1)
    check("`learn` is within a point of the best", abs(table.learn - best_attack) < 1)
    others = table.drop(blogs.index)
    check("it counts the edges to 15%", others["edges expected"].between(85, 115))
    check("but too few of the blogs'", blogs["edges expected"] < 80)

# %% [markdown]
# ## Lists by other rules
#
# Many recommenders count common neighbours instead, either all alike or, after Adamic
# and Adar, each as $1 / \log d$ for its degree $d$. We publish the order of such lists,
# and do not tell the attack, which still takes them for PageRank's.

# %%
rules = learned[learned.order_only].fillna({"ranked_by": "pagerank"})
rules = rules.pivot(index="network", columns="ranked_by", values="edges_learned")
rules = rules[["pagerank", "adamic_adar", "common_neighbours"]]
rules.columns = ["PageRank", "Adamic-Adar", "common neighbours"]
rules["guessing"] = learned.groupby("network").density.first()
rules = rules.reindex(learned.network.unique())
study.table(
    rules.round(1).reset_index(),
    f"Edges that `learn` finds in the order of top-{top_k} lists, in %, by the rule"
    " that ranked them. One draw.",
    "2_rules",
)

# %% [markdown]
# On the Facebook network the rule hardly matters, since friends there have many friends
# in common. But such lists name only nodes at a distance of two, and on the power grid,
# which has few triangles, the attack finds little in them. That does not make them
# safe, as this attack was not made for them. `learn` warns on the three networks on
# which it finds under half of the edges.

# %%
if study.has_committed_parameters():
    loss = rules.PageRank - rules[["Adamic-Adar", "common neighbours"]].min(axis=1)
    check("Facebook loses under 10 points", loss["fb_large_a"] < 10)
    check("the power grid over 70", loss["power"] > 70)
    check(
        "a warning marks the poor graphs",
        learned.misfit == (learned.edges_learned < 50),
    )

# %% [markdown]
# ## Things to try
#
# - Audit your own plan: `erlib.audit(graph, kind="pagerank", damping=0.85, top_k=10,
#   order_only=True, exclude_neighbors=True)`.
# - Set `top_k` to 10. On which networks does the fit lose its lead?
# - Learn the example without saying what it is, by
#   `erlib.learn(dataclasses.replace(measurements, exclude_neighbors=False))`, and read
#   the warning.
# - [The next notebook](44_defences.ipynb) asks what an owner can do about all this.
