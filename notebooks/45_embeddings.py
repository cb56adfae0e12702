# %% [markdown]
# # Embeddings: the vectors hold the edges
#
# An *embedding* gives each node a vector, so that nodes near each other in the graph
# get similar ones. Owners publish such vectors where they would never publish the
# graph. The usual test of that asks whether the most similar pairs are edges, and often
# finds few. This notebook shows that the test is far too kind.
#
# It needs only some linear algebra. The graph has $n$ nodes, the adjacency matrix $A$
# and the degrees $d_u$, and a random walk on it steps by $P_{uv} = A_{uv} / d_u$. Row
# $u$ of the matrix $Z$ is the published vector $z_u$. As in [the
# audit](40_audit.ipynb), we count how many of the $m$ true edges are among an
# attacker's $m$ best guesses.

# %% tags=["parameters"]
embedding_networks = [
    "fb_large_a",
    "polblogs",
    "PGPgiantcompo",
    "jazz",
    "celegans_metabolic",
    "power",
]
embedding_draws = 3  # from 2,000 nodes there is one
embedding_choices = [  # the embedder, the dimensions and the noise
    ["node2vec", 32, 0],
    ["node2vec", 128, 0.3],
    ["node2vec", 128, 1],
    ["netmf", 128, 0],
    ["spectral", 128, 0],
]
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
from compendium.names import title
from compendium.study import Study, check

study = Study("45_embeddings", globals())

# %% [markdown]
# ## Why cosines miss edges
#
# We start with a small graph of two communities with hubs, and embed it by NetMF. That
# method factorises the matrix which DeepWalk and node2vec approach with endless walks.
# The *cosine* of two vectors is their dot product over their lengths.

# %%
graph = networks.load("clustered-200")
adjacency = nx.to_numpy_array(graph)
pairs = np.triu_indices(len(graph), 1)
is_edge = adjacency[pairs] > 0


def edges_found(strengths):
    """The percentage of the edges among as many of the strongest pairs."""
    shuffled = np.random.default_rng(seed).permutation(len(is_edge))  # for ties
    best_first = shuffled[np.argsort(-strengths[pairs][shuffled], kind="stable")]
    return 100 * is_edge[best_first[: graph.size()]].mean()


embedding = erlib.embed(graph, "netmf", dimensions=32, seed=seed)
directions = embedding.vectors / np.linalg.norm(embedding.vectors, axis=1)[:, None]
cosines = directions @ directions.T
print(f"The cosines find {edges_found(cosines):.0f}% of the edges.")

# %% [markdown]
# Two nodes get similar vectors if they have the same *neighbours*, whether or not they
# are neighbours themselves. Two followers of one hub are nearly twins. The hub, in
# turn, lies between all of its followers, and is close to none.
#
# ## A vector is the mean of its neighbours
#
# There is a better question than "who is near?". Take the spectral embedding, whose
# columns are eigenvectors of $P$. Then $PZ = Z\Lambda$, where the diagonal matrix
# $\Lambda$ holds the eigenvalues. Row $u$ of $PZ$ is the mean vector of the neighbours
# of $u$, so
#
# $$
# z_u = \left( \frac{1}{d_u} \sum_{v} A_{uv}\, z_v \right) B ,
# \qquad B = \Lambda^{-1} .
# $$
#
# Each dimension gives an equation for the few unknown neighbours of $u$. Other
# embeddings factorise some function of $P + P^2 + \dots$, which has nearly the same
# eigenvectors, so they obey this roughly, with some other small matrix $B$. Least
# squares shows how well:


# %%
def unexplained(weights, vectors):
    """The share of the vectors' variance that their neighbours' means leave open."""
    centred = vectors - vectors.mean(axis=0)
    means = weights @ centred / weights.sum(axis=1)[:, None]
    means -= means.mean(axis=0)
    transform, *_ = np.linalg.lstsq(means, centred)
    return np.square(centred - means @ transform).sum() / np.square(centred).sum()


spectral = erlib.embed(graph, "spectral", dimensions=32).vectors
misses = {
    "spectral": unexplained(adjacency, spectral),
    "NetMF": unexplained(adjacency, embedding.vectors),
}
for name, share in misses.items():
    print(f"{name}: the true graph leaves {share:.1%} of the variance unexplained.")
check("the equation is exact for eigenvectors", misses["spectral"] < 1e-12)
check("and nearly so for NetMF", misses["NetMF"] < 0.1)

# %% [markdown]
# ## The attack
#
# The attacker has no $A$, but can keep a *belief* $b_{uv}$ between 0 and 1 for each
# pair, and put that in its place. A regression then gives $B$, and each node has a
# residual $r_u$: the part of $z_u$ that its believed neighbours do not explain. Write
# $y_v = z_v B$, and $\bar y_u$ for the mean of $y$ over those neighbours. A further
# neighbour $v$ would move that mean by
#
# $$
# \delta_{uv} = \frac{y_v - \bar y_u}{d_u + 1} .
# $$
#
# If the residuals are normal with the variance $\sigma_u^2$, the edge makes the data
# likelier by the factor
#
# $$
# \exp \frac{\lVert r_u \rVert^2 - \lVert r_u - \delta_{uv} \rVert^2}{2 \sigma_u^2}
# = \exp \frac{r_u \cdot \delta_{uv} - \lVert \delta_{uv} \rVert^2 / 2}{\sigma_u^2} .
# $$
#
# That alone would not do, since a node's twin explains it better than its neighbours
# can. How far to trust it also depends on the embedder, which is not known. So erlib
# gives this evidence to a small neural network, beside other *features* of the pair:
#
# - its distance, with the weak principal axes magnified more and more;
# - the lengths of the two vectors, which hint at the degrees;
# - the believed degrees, and the believed short paths between its ends.
#
# The network returns a new belief, and six such rounds make the attack. Each has its
# own network, and all were trained once, on 360 embeddings of synthetic graphs. Only
# some pairs are considered: each node with its nearest, and with the likeliest hubs.
# Three more rounds can use the order of the rows, to which we come below.

# %% tags=["runs"]
from compendium import networks
from compendium.runs import Run


def runs_of(name, embedder, dimensions, noise):
    """Only node2vec and the noise are random, so other releases need one draw."""
    is_random = embedder == "node2vec" or noise > 0
    draws = embedding_draws if is_random and networks.size(name) < 2000 else 1
    release = {"embedder": embedder, "dimensions": dimensions, "noise": noise}
    return [Run(name, "audit", seed=seed + draw, **release) for draw in range(draws)]


example = Run("clustered-200", "audit", seed=seed, embedder="netmf", dimensions=32)
wanted = [example]
for name in embedding_networks:
    wanted += runs_of(name, "node2vec", 128, 0)
for name in embedding_networks[:2]:
    for choice in embedding_choices:
        wanted += runs_of(name, *choice)

# %% tags=["nbval-ignore-output"]
fit = erlib.learn(embedding, seed=seed)  # or erlib.learn(erlib.read_embedding(file))
found = erlib.score(fit, graph).edges_learned
print(f"The attack finds {found:.0f}% of the edges.")

runs = study.load(wanted)
stored = runs[runs.run == example].edges_learned
check("this agrees with the stored run", abs(stored - found) < 2)
check("the attack beats the cosines", found > edges_found(cosines) + 20)

# %%
figure, panels = plt.subplots(1, 2, figsize=(8, 3), sharey=True)
for axes, values, label in [
    (panels[0], cosines[pairs], "Cosine"),
    (panels[1], fit.weights[pairs], "Belief after the last round"),
]:
    bins = np.linspace(values.min(), values.max(), 31)
    axes.hist(values[~is_edge], bins, color="0.7", label="other pairs")
    axes.hist(values[is_edge], bins, histtype="step", lw=1.5, color="C0", label="edges")
    axes.set(xlabel=label, yscale="log")
panels[0].set_ylabel("Pairs")
panels[1].legend()
study.figure(figure, "beliefs")

# %% [markdown]
# ## Real networks
#
# Now the vectors are node2vec's, from gensim itself: 128 dimensions, ten unbiased walks
# of 80 nodes from each node, a window of 10 and one epoch. The attack is not told any
# of that. It *takes the graph to be unweighted*. None of these networks played a part
# in its training or its design, though other Facebook networks did in the latter.
#
# The baseline is the best of eight rankings, picked by the true graph. They go by the
# cosine, by a pair's better rank among the nearest of its two ends, by the product of
# those ranks, or by CSLS, which discounts nodes that are near to everything. Each is
# taken with and without the mean vector.
#
# gensim also gives something away for nothing. It writes the most visited node first,
# and a walk visits each node in proportion to its degree. If the order of the rows
# follows the believed degrees, the attack takes three more rounds that see it.


# %%
def summary_of(run):
    attacks = {name: shares[0] for name, shares in run.audit["attacks"].items()}
    return {
        "network": run.network,
        "embedder": run.embedder,
        "dimensions": run.dimensions,
        "noise": run.noise,
        "degrees": attacks["degree baseline"],
        "best cosine": run.audit["ranking_baseline"][0],
        "rows shuffled": attacks["trained attack"],
        "as written": max(attacks[name] for name in attacks if "trained" in name),
        "learn": run.edges_learned,
        "edges expected": 100 * run.expected_edges / run.audit["edges"],
        "precision expected": run.expected_precision,
        "precision": run.precision,
        "seconds": run.seconds,
    }


RELEASE = ["network", "embedder", "dimensions", "noise"]
ATTACKS = ["degrees", "best cosine", "rows shuffled", "as written"]
draws = pd.DataFrame(map(summary_of, runs[runs.run != example].itertuples()))
means = draws.groupby(RELEASE, sort=False).mean().reset_index()
means["draws"] = draws.groupby(RELEASE, sort=False).size().to_numpy()
is_usual = (
    (means.embedder == "node2vec") & (means.dimensions == 128) & (means.noise == 0)
)
usual = means[is_usual]

study.table(
    usual[["network", *ATTACKS, "seconds", "draws"]].round(1),
    "Edges found in node2vec's vectors of 128 dimensions, in %: by the estimated"
    " degrees, by the best of eight rankings by cosine, and by the attack, without the"
    " order of gensim's rows and with it. Then the time of `learn` on one core. Means"
    " over the draws.",
    "1_networks",
)

# %%
figure, axes = plt.subplots(figsize=(8, 3.2))
places = np.arange(len(usual))
bars = [
    ("best cosine", "best ranking by cosine", "#E69F00"),
    ("rows shuffled", "attack, rows shuffled", "#56B4E9"),
    ("as written", "attack, rows as gensim writes them", "#0072B2"),
]
for i, (column, label, colour) in enumerate(bars):
    axes.bar(places + 0.27 * (i - 1), usual[column], 0.25, label=label, color=colour)
axes.set_xticks(places, map(title, usual.network))
axes.set(ylabel="Edges found (%)", ylim=(0, 100))
figure.legend(loc="outside upper center", ncols=3)
study.figure(figure, "networks")

# %% [markdown]
# **The vectors give away most of the graph.** With the rows shuffled, the attack finds
# over half of the edges of every network. It is at least 10 points above the best
# cosine everywhere. The gap is widest where there are hubs: on the political blogs it
# finds three times as many edges, and on PGP about twice as many.
#
# **The order of the rows is a leak of its own.** It adds 4 to 13 points, and shuffling
# the rows removes that at no cost.

# %%
if study.has_committed_parameters():
    by_name = usual.set_index("network")
    check("over half are found", by_name["rows shuffled"] > 50)
    check("10 points above", by_name["rows shuffled"] > by_name["best cosine"] + 10)
    times = by_name["rows shuffled"] / by_name["best cosine"]
    check("three times on the blogs", times["polblogs"] > 3)
    check("about twice on PGP", 1.8 < times["PGPgiantcompo"] < 2.2)
    gain = by_name["as written"] - by_name["rows shuffled"]
    check("the order adds 4 to 13", gain.between(4, 13))
    check("`learn` takes it without help", by_name.learn == by_name["as written"])

# %% [markdown]
# ## What an owner can choose
#
# An owner can publish fewer dimensions, add noise, or embed in another way. The noise
# is normal, and its size is given as a share of the spread of the vectors' numbers.

# %%
choices = means[means.network.isin(embedding_networks[:2])]
choices = choices.sort_values("network", kind="stable")
study.table(
    choices[[*RELEASE, *ATTACKS[1:], "draws"]].round(1),
    "Edges found in other embeddings, in %. NetMF and the spectral embedding have their"
    " rows in the order of the graph's nodes. Means over the draws.",
    "2_choices",
)

# %% [markdown]
# **No choice here is safe.** As gensim writes them, 32 dimensions still give over half
# of the edges, and with noise as large as the vectors' own spread over 40% remain. The
# order of the rows then does much of the work. NetMF and the spectral embedding have no
# noise from sampled walks, and leak more than shuffled node2vec.
#
# **The attack is not always ahead.** On the Facebook network with shuffled rows, the
# best cosine beats it at 32 dimensions and under noise. That is why an audit reports
# the best of all, and why its figure is a lower bound.

# %%
if study.has_committed_parameters():
    gensim = choices[choices.embedder == "node2vec"]
    check("32 give over half", gensim[gensim.dimensions == 32]["as written"] > 50)
    check("noise leaves over 40%", gensim[gensim.noise == 1]["as written"] > 40)
    others = choices[choices.embedder != "node2vec"]
    shuffled = others.network.map(by_name["rows shuffled"])
    check("the other embedders leak more", others["rows shuffled"] > shuffled)
    weakened = gensim[(gensim.network == "fb_large_a") & ~is_usual[gensim.index]]
    check("the cosines win there", weakened["best cosine"] > weakened["rows shuffled"])

# %% [markdown]
# ## Does the attack know how well it did?
#
# Without the graph, a user of `learn` has only the beliefs. Their sum is the number of
# edges that it expects, and their mean over that many pairs is the share that it
# expects to be right. The networks learned both on synthetic graphs, so we check them.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.6))
for name, group in means.groupby("network", sort=False):
    left.scatter(group["precision expected"], group.precision, s=18, label=title(name))
    right.scatter(group["learn"], group["edges expected"], s=18)
left.plot([0, 100], [0, 100], color="0.4", linewidth=0.7, linestyle="--")
left.set(xlabel="Precision that it expects (%)", ylabel="True precision (%)")
figure.legend(loc="outside upper center", ncols=6, handletextpad=0.1, columnspacing=1)
right.axhline(100, color="0.4", linewidth=0.7, linestyle="--")
right.set(xlabel="Edges found (%)", ylabel="Edges expected (% of the true number)")
right.set_ylim(bottom=0)
study.figure(figure, "calibration")

# %% [markdown]
# Each point is one row of the tables above. The expected precision is within 20 points
# of the true one, in either direction. The expected number of edges is only a rough
# guide: it is up to a third too high on the sparse networks, and can be under half of
# the truth where little is found.

# %%
if study.has_committed_parameters():
    check("within 20 points", abs(means.precision - means["precision expected"]) < 20)
    check("up to a third too high", means["edges expected"] < 134)
    check("and at worst under half", means["edges expected"].min() < 50)

# %% [markdown]
# ## Things to try
#
# - Audit your own plan: `erlib.audit(graph, kind="embedding", dimensions=64, draws=1)`.
#   Add `shuffle=True`, and see the warning go.
# - Attack your own file: `erlib.audit(graph, released=erlib.read_embedding(file))`.
# - Give the example 8 dimensions, and then 100. Why does the attack gain so much more
#   from further dimensions than the cosines do? Count the equations for one node.
