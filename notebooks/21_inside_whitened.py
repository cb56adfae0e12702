# %% [markdown]
# # Inside `whitened`
#
# `whitened` is the method behind most of [erlib's results](20_stronger_recovery.ipynb).
# This notebook derives it, writes a simple version in NumPy, and compares the two. It
# then takes the library's version apart, to see what each further part is worth.
#
# You need the Laplacian and the gradient of least squares from [the
# theorems](02_theorems.ipynb), and to know what a covariance matrix is. As there,
# $w_{uv}$ is a weight, $d_u$ a degree, $D$ the diagonal matrix of the degrees, $L$ the
# Laplacian and $r(u, v)$ a resistance.

# %% tags=["parameters"]
ablation_cases = [  # [network, share of the pairs, noise]
    ["fb_small_c", 0.1, 0],
    ["fb_small_d", 0.2, 0],
    ["knn", 0.1, 0],
    ["preferential-100", 0.25, 0.1],
]
ablation_steps = 1000  # half the default, to save time
targeted_cases = [  # [part, network, share of the pairs, noise]
    ["ramp", "knn", 0.1, 0],
    ["averaging", "knn", 0.1, 0],
    ["slack", "fb_small_c", 0.1, 0],
    ["map", "fb_small_c", 0.25, 0],
    ["decay", "fb_small_c", 0.25, 0],
    ["cushion", "fb_medium_b", 0.1, 0],
    ["degree_ridge", "fb_small_c", 0.25, 0.3],
    ["held_out_values", "preferential-100", 0.1, 0.04],
]
simple_networks = ["knn", "clustered-80"]  # where the simple version is tried
seeds = [0, 1, 2, 3, 4, 5, 6]  # a draw for each
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from scipy import linalg, special, stats

import erlib
from compendium import networks
from compendium.names import METHODS, title
from compendium.study import Study, check

study = Study("21_inside_whitened", globals())

# %% [markdown]
# ## 1. The edge is a small part of a resistance
#
# The *modes* of a graph's random walk are the solutions $\phi_k$ of
# $L \phi_k = \lambda_k D \phi_k$, scaled so that $\phi_k^\top D \phi_k = 1$. The first
# is constant and plays no part. A mode with a small $\lambda_k$ is *slow*: it varies
# little within a cluster, and jumps from one cluster to the next. In terms of the
# modes,
#
# $$
# r(u, v) = \sum_k \frac{(\phi_k(u) - \phi_k(v))^2}{\lambda_k} .
# $$
#
# Now split $1 / \lambda_k$ into $1 + (1 - \lambda_k) + g_k$, which defines the mode's
# *gain* $g_k = (1 - \lambda_k)^2 / \lambda_k$. Over all modes,
# $\sum_k \phi_k \phi_k^\top = D^{-1}$ and
# $\sum_k (1 - \lambda_k) \phi_k \phi_k^\top = D^{-1} (D - L) D^{-1}$. So the first two
# parts have closed forms, and exactly
#
# $$
# r(u, v) = \underbrace{\frac{1}{d_u} + \frac{1}{d_v}}_{\text{degrees}}
# - \underbrace{\frac{2 w_{uv}}{d_u d_v}}_{\text{the edge}}
# + \underbrace{\sum_k g_k \, (\phi_k(u) - \phi_k(v))^2}_{\text{the modes}} .
# $$
#
# In a well-connected graph most $\lambda_k$ are near 1, so only the few slow modes have
# much gain. The many others stand for shared neighbours and the like, and together are
# about as large as the edge's term. We check the formula on two communities that three
# edges join.


# %%
def modes_of(weights):
    """The modes as columns, the slowest first, and their gains."""
    degrees = np.diag(weights.sum(axis=1))
    eigenvalues, modes = linalg.eigh(degrees - weights, degrees)
    return modes[:, 1:], (1 - eigenvalues[1:]) ** 2 / eigenvalues[1:]


adjacency = nx.to_numpy_array(networks.load("clustered-100"))
degrees = adjacency.sum(axis=1)
pairs = np.triu_indices(len(adjacency), 1)
u, v = pairs
resistances = erlib.effective_resistance(adjacency)[pairs]

modes, gains = modes_of(adjacency)
of_degrees = 1 / degrees[u] + 1 / degrees[v]
of_edge = 2 * adjacency[pairs] / (degrees[u] * degrees[v])
of_modes = (modes[u] - modes[v]) ** 2 @ gains
check("it is exact", np.isclose(of_degrees - of_edge + of_modes, resistances))

# %% [markdown]
# The edge's term is about $d$ times smaller than that of the degrees. Least squares
# treats all errors alike, so it spends its effort on the large terms. To see what that
# misses, we peel them off by regression. We fit a number for each node, and then also
# the slowest mode's term, with a correction to each node's value in that mode.
# Multiplying what is left by $d_u d_v$ puts an edge about 2 below any other pair. This
# uses the true graph, which the method itself never sees.

# %%
slowest = modes[:, 0]
drops = (slowest[u] - slowest[v])[:, None]

identity = np.eye(len(degrees))
by_degree = identity[u] + identity[v]
# The mode's gain, and a correction to each node's value in it
by_cluster = np.hstack([drops**2, drops * (identity[u] - identity[v])])


def remainder(columns):
    return resistances - columns @ np.linalg.lstsq(columns, resistances)[0]


small_terms = remainder(np.hstack([by_degree, by_cluster]))
stages = {
    "the resistance": resistances,
    "less the degrees": remainder(by_degree),
    "less the clusters too": small_terms,
    "times the two degrees": small_terms * degrees[u] * degrees[v],
}

is_edge = adjacency[pairs] > 0
figure, panels = plt.subplots(1, 4, figsize=(11, 3), sharey=True, layout="constrained")
shares = []  # of edges among the lowest values, at each stage
for axes, (name, values) in zip(panels, stages.items(), strict=True):
    lowest = np.argsort(values)[: is_edge.sum()]
    shares.append(is_edge[lowest].mean())
    bins = np.linspace(*np.quantile(values, [0.001, 0.995]), 45)
    axes.hist(values[~is_edge], bins, color="0.7", linewidth=0, label="other pairs")
    axes.hist(
        values[is_edge],
        bins,
        color="#0072B2",
        histtype="step",
        linewidth=1.5,
        label="edges",
    )
    axes.set(
        xlabel=name, title=f"{shares[-1]:.0%} of the lowest are edges", yscale="log"
    )
panels[0].set_ylabel("Pairs")
figure.legend(
    *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2
)
study.figure(figure, "terms")
check(
    "the edges stand apart only once the large terms are gone",
    shares[-1] > 0.85 and max(shares[:2]) < 0.7,
)

# %% [markdown]
# ## 2. Weigh the errors by what is still uncertain
#
# A solver does not know the degrees or the modes, so it cannot subtract them. But it
# can discount every error that a slightly wrong degree or mode would explain.
# Statistics has a recipe for that, *generalised least squares*. Let
# $\Delta = \bar r - r(w)$ hold the errors: the measured resistances less those of the
# fitted graph. If they have the covariance $\Sigma$, minimise
#
# $$
# \tfrac12 \, \Delta^\top \Sigma^{-1} \Delta .
# $$
#
# This is plain least squares on $\Sigma^{-1/2} \Delta$, whose entries are uncorrelated
# and of one size, like white noise. Hence the method's name.
#
# To find $\Sigma$, suppose that each weight is off by an independent amount
# $\delta w_{uv}$ with the variance $w_{uv}$. That is about the variance of an edge that
# is present with the small probability $w_{uv}$. A resistance then changes by
# $-\psi^\top \delta L \, \psi$, where $\psi$ holds the voltages of a unit current from
# $u$ to $v$. These are $\psi = \sum_k \phi_k \, (\phi_k(u) - \phi_k(v)) / \lambda_k$,
# and we split $1 / \lambda_k$ as before. Its first part gives $1 / d_u$ at $u$ and
# $-1 / d_v$ at $v$. The second gives small voltages at their neighbours, which we drop.
# The gain gives a slow background $\sum_k a_k \phi_k$ with
#
# $$
# a_k = g_k \, (\phi_k(u) - \phi_k(v)) .
# $$
#
# Multiplying out, and keeping three kinds of term, gives
#
# $$
# \delta r(u, v) \approx -\frac{\delta d_u}{d_u^2} - \frac{\delta d_v}{d_v^2}
# - \frac{2 \, \delta w_{uv}}{d_u d_v}
# - \sum_{k, j} a_k a_j \, \phi_k^\top \delta L \, \phi_j .
# $$
#
# We treat each $\delta d_u$, each $\delta w_{uv}$ and each
# $\phi_k^\top \delta L \, \phi_j$ as an independent source, although they all come from
# the same weights. Then
#
# $$
# \Sigma = \Omega + N N^\top + V V^\top ,
# $$
#
# where each matrix has a row for each measured pair $s = (u, v)$.
#
# - $N$ has the **degree columns**, one for each node. A degree has the variance $d_u$,
#   so $N_{s,u} = d_u^{-3/2}$ and $N_{s,v} = d_v^{-3/2}$, and the rest of the row is 0.
# - $\Omega$ is diagonal, and holds what a pair's **own edge** does to that pair's value
#   beyond the degrees and the modes: $\Omega_{s,s} = 4 w_{uv} / (d_u d_v)^2$. The
#   variance of any noise belongs here too.
# - $V$ has the **mode columns**, one for each two slow modes $k \le j$. They say that a
#   cut may be wider or narrower than we think. For $k < j$ the term occurs twice, so
#   the column below is doubled.
#
# $$
# V_{s,kj} = a_k a_j \sqrt{\sum_{x < y} w_{xy} \,
# (\phi_k(x) - \phi_k(y))^2 (\phi_j(x) - \phi_j(y))^2} .
# $$
#
# The sum runs over all pairs of nodes. The code makes three choices that are tuned and
# not derived. It keeps the eight slowest modes. It adds 0.001 to $w_{uv}$ in $\Omega$,
# so that no value counts without limit. And it takes
# $\Sigma = \Omega + 0.1 \, (N N^\top + V V^\top)$, since at full size the columns
# excuse so much that the degrees wander off. (The library's source calls $\Sigma$,
# $\Omega$ and $V$ by the letters K, D and F, which have other meanings in these
# notebooks.)


# %%
def covariance(weights, u, v):
    """Sigma for the measured pairs (u, v), at the graph with these weights."""
    d = weights.sum(axis=1)
    identity = np.eye(len(d))
    N = (identity[u] + identity[v]) * d**-1.5
    omega = 4 * (weights[u, v] + 0.001) / (d[u] * d[v]) ** 2  # never quite zero

    modes, gains = modes_of(weights)
    slow = modes[:, :8]
    a = gains[:8] * (slow[u] - slow[v])
    jumps = (slow[:, None] - slow) ** 2  # for each two nodes, and each mode
    sums = np.einsum("xy,xyk,xyj->kj", weights, jumps, jumps, optimize=True) / 2
    k, j = np.triu_indices(len(sums))
    V = np.where(k < j, 2, 1) * a[:, k] * a[:, j] * np.sqrt(sums[k, j])

    return np.diag(omega) + 0.1 * (N @ N.T + V @ V.T)


# %% [markdown]
# ## 3. Let the pairs share their evidence
#
# Most pairs are not measured, so their weights must be inferred from others. Instead of
# a free number for each pair, we take
#
# $$
# w_{uv} = \log(1 + \exp(\theta_{uv} + b_u + b_v + z_u \cdot z_v)) .
# $$
#
# The outer function, the *softplus*, keeps a weight positive. Inside it, $b_u$ sets a
# node's degree, and $\theta_{uv}$ is the pair's own term. A node's **place** $z_u$ is a
# short vector that draws it to nodes with a similar one. Evidence on a few of a node's
# pairs thus moves its place, and with it all its other pairs. A *ridge*, which is a
# penalty on the squares, keeps $\theta$ and $z$ small.
#
# ## 4. The simple version
#
# The whole objective, with the two ridges, is
#
# $$
# \tfrac12 \, \Delta^\top \Sigma^{-1} \Delta
# + \tfrac{0.003}{2} \sum_{u < v} \theta_{uv}^2
# + \tfrac{0.03}{2} \sum_u \lVert z_u \rVert^2 .
# $$
#
# **The gradient.** $\Sigma$ depends on the graph, but we hold it fixed, and rebuild it
# every 25 steps. Let $X = L^+$, and let $M$ be $X$ times the Laplacian with the weights
# $\Sigma^{-1} \Delta$ on the measured pairs, times $X$. The first term then has the
# derivative $M_{uu} + M_{vv} - 2 M_{uv}$ in $w_{uv}$. For $X$ we can invert $L$ with
# $1/n$ added to each entry, which changes no resistance.
#
# **The start.** We estimate the degrees from $\bar r \approx 1/d_u + 1/d_v$, and choose
# $b$ so that $w_{uv} \approx d_u d_v / \sum d$. The places have 16 dimensions and start
# small and random, since places of zero would never move. $\theta$ starts at zero, and
# its steps grow from zero, so that the nodes' terms first explain what they can.
#
# **The steps.** The parameters differ widely in scale, so we use Adam (Kingma and Ba,
# 2015). It divides a running mean of each one's gradient by the root of a running mean
# of the square. The constants were chosen on the two graphs below, with other seeds.


# %%
def laplacian(weights):
    return np.diag(weights.sum(axis=1)) - weights


def weight_gradient(X, u, v, weighted_errors):
    """The objective's derivative in each weight, as a matrix."""
    on_pairs = np.zeros_like(X)
    on_pairs[u, v] = weighted_errors
    M = X @ laplacian(on_pairs + on_pairs.T) @ X
    return M.diagonal()[:, None] + M.diagonal() - 2 * M


def simple_whitened(measurements, whiten=True, places=True, steps=400):
    """Learn the weights from exact resistances, for a graph with weights near 1."""
    n = len(measurements.nodes)
    u, v = measurements.pairs.T
    identity = np.eye(n)

    # Start at the degrees that fit r = 1/d_u + 1/d_v, with small random places.
    inverse_degrees = np.linalg.lstsq(identity[u] + identity[v], measurements.values)[0]
    d = 1 / np.maximum(inverse_degrees, 1 / n)
    theta = np.zeros((n, n))
    b = np.log(d / np.sqrt(d.sum()))
    z = np.random.default_rng(0).normal(0, 0.03, (n, 16 if places else 0))
    means = [np.zeros_like(parameter) for parameter in (theta, b, z)]
    squares = [np.zeros_like(parameter) for parameter in (theta, b, z)]

    for step in range(steps):
        logits = theta + b[:, None] + b + z @ z.T
        weights = np.logaddexp(0, logits) * (1 - identity)
        X = np.linalg.inv(laplacian(weights) + 1 / n)
        delta = measurements.values - (X[u, u] + X[v, v] - 2 * X[u, v])

        if step % 25 == 0:
            sigma = covariance(weights, u, v)
            if not whiten:  # the same scale, but all errors alike
                sigma = np.median(sigma.diagonal()) * np.eye(len(u))
            factor = linalg.cho_factor(sigma)
        weighted_errors = linalg.cho_solve(factor, delta, check_finite=False)

        # The chain rule, and the two ridges. The softplus has the slope expit.
        G = weight_gradient(X, u, v, weighted_errors) * special.expit(logits)
        gradients = [G + 0.003 * theta, G.sum(axis=1), G @ z + 0.03 * z]
        rates = [0.01 * step / steps, 0.03, 0.05]
        for i, parameter in enumerate((theta, b, z)):
            means[i] = 0.9 * means[i] + 0.1 * gradients[i]
            squares[i] = 0.95 * squares[i] + 0.05 * gradients[i] ** 2
            parameter -= rates[i] * means[i] / (np.sqrt(squares[i]) + 1e-12)
    return weights


def edges_learned(weights, graph):
    """The percentage of true edges among as many of the heaviest pairs."""
    upper = np.triu_indices(len(graph), 1)
    heaviest = np.argsort(-weights[upper])[: graph.number_of_edges()]
    return 100 * np.mean(nx.to_numpy_array(graph)[upper][heaviest] > 0)


# %% tags=["nbval-ignore-output"]
knn = networks.load("knn")
found = edges_learned(simple_whitened(erlib.sample(knn, 0.2)), knn)
print(f"From 20% of the pairs, it finds {found:.0f}% of k-NN's edges.")
check("the simple version finds most of the k-NN graph", found > 70)

# %% [markdown]
# Now we switch each of the two ideas on and off, and put the library's version beside
# them. All get the same draws of 20% of the exact resistances, and none assumes unit
# weights. The cell tagged `runs` also lists the runs of sections 6 and 7.

# %% tags=["runs"]
from compendium.ablation import PARTS
from compendium.grids import grid, strongest
from compendium.runs import Run

beside_simple = grid(simple_networks, ["whitened"], [0.2], [0], seeds)

each_part = []
for name, share, level in ablation_cases:
    for part in [None, *PARTS]:
        method = strongest(name, "whitened")
        for seed in seeds:
            each_part.append(
                Run(name, method, share, level, seed, ablation_steps, without=part)
            )

targeted = []
for part, name, share, level in targeted_cases:
    for without in (None, part):
        targeted += grid([name], ["whitened"], [share], [level], seeds, without=without)

wanted = beside_simple + each_part + targeted

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% tags=["nbval-skip"]
variants = {
    "neither idea": {"whiten": False, "places": False},
    "places": {"whiten": False},
    "whitening": {"places": False},
    "both": {},
}
rows = []
for run in runs[runs.run.isin(beside_simple)].itertuples():
    graph = networks.load(run.network)
    measurements = erlib.sample(graph, run.fraction, seed=run.seed)
    row = {"network": run.network}
    for name, options in variants.items():
        row[name] = edges_learned(simple_whitened(measurements, **options), graph)
    rows.append({**row, "the library": run.edges_learned})

simple = pd.DataFrame(rows).groupby("network", sort=False).median()
study.table(
    simple.round().reset_index(),
    f"Edges learned by the simple version, in %: the median of {len(seeds)} draws.",
    "simple",
)

# %% [markdown]
# **The two ideas work together.** On k-NN, whitening alone gains nothing and the places
# alone reach about 70%. Both together come within a few points of the library's
# version.
#
# **The simple version fails at a narrow cut.** The graph "Clustered 80" is two
# communities that three edges join, and there whitening adds nothing to the places. One
# edge across the cut changes the resistances far more than $\Sigma$, which describes
# small changes, can follow. Several of the library's further parts are there for such
# graphs.

# %% tags=["nbval-skip"]
if study.has_committed_parameters():
    on_knn = simple.loc["knn"]
    at_cut = simple.loc["clustered-80"]
    check(
        "alone, whitening gains little", on_knn.whitening < on_knn["neither idea"] + 8
    )
    check("the places reach about 70%", 62 < on_knn.places < 78)
    check("both come near the library", on_knn.both > on_knn["the library"] - 6)
    check("but not at a narrow cut", at_cut.both < at_cut.places + 8)

# %% [markdown]
# ## 5. What the library adds
#
# The simple version forms $\Sigma$, which has a row and a column for each value. The
# library never does. By Woodbury's identity, multiplying by $\Sigma^{-1}$ needs only a
# matrix with a row for each column of $N$ and $V$. That changes the cost and not the
# idea. It also uses more modes, and gives each term of $\Sigma$ a factor of its own.
# Its other additions are these, under the names that they have in the experiment.
#
# - **Node directions.** Two more columns of $N$ for each node, for the terms that pair
#   the voltage at $u$ or $v$ with the slow background. They let a node move among the
#   clusters.
# - **Slack.** Adds to $\Omega$ while the fit is far off, since $\Sigma$ describes small
#   changes only.
# - **Caution.** Counts the noise 45 times over in $\Omega$, so that the fit does not
#   follow it.
# - **Held out values.** With few values for each node, a graph can fit the noise too.
#   Short runs therefore try higher noise levels, and values that they have not seen
#   decide.
# - **Pair ridge, place ridge, degree ridge.** The ridges of $\theta$, $z$ and $b$. The
#   simple version has the first two.
# - **Wariness.** Raises the ridge of $z$ where heavy noise hides all clusters, since
#   the places would invent some.
# - **Map.** With enough values, finds the narrow cuts first and puts them into the
#   start, [as for large graphs](25_large_graphs.ipynb). Under heavy noise it puts rough
#   clusters there instead.
# - **Ramp.** The steps of $\theta$ start small, as in the simple version.
# - **Cushion.** Keeps Adam from moving a pair at full speed on next to no evidence.
# - **Search.** If the noise is slight, $\theta$ also takes random steps that shrink
#   over time, as in simulated annealing.
# - **Decay.** Shrinks $\theta$ a little at each step of the search, so that it does not
#   wander off.
# - **Averaging.** The result is the mean of the weights over the search's last steps.
# - **Loosening.** With more values than edges, weakens the ridges during the search and
#   shakes the places too.
#
# If the graph is known to be unweighted, the logistic function replaces the softplus,
# so that no weight exceeds 1.
#
# ## 6. Take out one part at a time
#
# On each case we run the whole method, and the method less one part, on the *same*
# draws. The difference within a draw then comes from the part, and from chance in the
# search. A marker is the mean difference, and its bar the 95% interval by Student's
# $t$. These runs *assume unit weights*, and are not told the noise level.


# %%
def paired_changes(chosen):
    """For each part and case, the change in the edges learned when it is taken out."""
    draw = ["network", "fraction", "noise", "seed"]
    frame = runs[runs.run.isin(chosen)].set_index(draw)
    whole = frame[frame.without.isna()].edges_learned
    frame = frame.dropna(subset="without")
    frame = frame.assign(whole=whole.reindex(frame.index).to_numpy())
    frame = frame.assign(change=frame.edges_learned - frame.whole)
    frame = frame.assign(part=frame.without.str.replace("_", " "))

    groups = frame.groupby(["part", "network", "fraction", "noise"], sort=False)
    margin = groups.change.sem() * stats.t.ppf(0.975, len(seeds) - 1)
    table = groups[["whole", "change"]].mean()
    table["change low"] = table.change - margin
    table["change high"] = table.change + margin
    return table.reset_index()


changes = paired_changes(each_part)
order = changes.groupby("part").change.min().sort_values(kind="stable").index
cases = changes.groupby(["network", "fraction", "noise"], sort=False)

size = (2 + 2.5 * len(cases), 1.6 + 0.27 * len(order))
figure, panels = plt.subplots(
    1, len(cases), figsize=size, sharex=True, sharey=True, squeeze=False
)
rows = np.arange(len(order))
for axes, ((name, share, level), case) in zip(panels.flat, cases, strict=True):
    case = case.set_index("part").loc[order]
    helps = case["change high"] < 0
    colors = np.where(helps, METHODS["whitened_unit"].color, "0.6")
    axes.hlines(rows, case["change low"], case["change high"], colors)
    axes.scatter(case.change, rows, c=colors, s=16, zorder=3)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set_title(
        f"{title(name)}, {share:.0%}, noise {level:g}\n"
        f"whole method: {case.whole.iloc[0]:.0f}%"
    )
    axes.set_xscale("symlog", linthresh=2)
    axes.set_xticks([-50, -10, -2, 0, 2, 10], ["-50", "-10", "-2", "0", "2", "10"])
    axes.grid(axis="y", color="0.93")
panels[0, 0].set_yticks(rows, order)
panels[0, 0].set(ylim=(len(order) - 0.5, -0.5), ylabel="The part that is taken out")
figure.supxlabel(
    "Change in the edges learned, in points. Dark: the whole interval is below zero.",
    size=10,
)
study.figure(figure)

# %%
best_case = changes.loc[changes.groupby("part").change.idxmin()]
study.table(
    best_case.drop(columns="whole").sort_values("change", kind="stable").round(2),
    "For each part, the case that loses most without it: the mean change in the edges"
    f" learned over {len(seeds)} paired draws, in points, with its 95% interval.",
)

# %% [markdown]
# **Three parts count for most**: the degree columns, the places and the search. The
# mode columns matter most on FB Small C, which has a narrow cut. Under noise, what
# counts is restraint: the ridges of the pairs and the places, caution and wariness.
#
# No part helps everywhere. On the noisy graph, whose edges are nearly random once the
# degrees are known, the places and the degree ridge each cost a point or two. On k-NN
# there are so few values that any change sends the search down another path, and the
# intervals are wide. With this many intervals, one that barely clears zero may do so by
# chance.

# %%
if study.has_committed_parameters():
    check(
        "those three parts count for most",
        set(order[:3]) == {"degree columns", "places", "search"},
    )
    by_part = best_case.set_index("part")
    check(
        "the mode columns matter most on FB Small C",
        by_part.network["mode columns"] == "fb_small_c",
    )
    noisy = changes[changes.noise > 0].set_index("part")
    restraints = ["pair ridge", "place ridge", "caution", "wariness"]
    check("under noise, each restraint helps", noisy["change high"][restraints] < -2)
    check(
        "and two parts cost a point or two",
        noisy.change[["places", "degree ridge"]].between(1, 2.5),
    )

# %% [markdown]
# ## 7. Parts that are meant for particular data
#
# Four cases cannot show everything. So each part that the figure leaves in doubt also
# gets the kind of data that it is there for. These cases were picked on other seeds.
# The runs take the default number of steps, and assume nothing of the weights.

# %%
aimed = paired_changes(targeted)
study.table(
    aimed.rename(columns={"whole": "whole method"}).round(2),
    "The change in the edges learned when a part is taken out, in points: the mean over"
    f" {len(seeds)} paired draws, with its 95% interval.",
    "targeted",
)

# %% [markdown]
# **A part that looks idle on four cases may be what holds up a fifth.** The held-out
# values earn about fifteen points where the values are few, and the degree ridge about
# nine under heavy noise. The ramp earns about six.
#
# **The evidence for the other five is weak.** Each is worth about a point or less here.
# Their intervals end so near zero that another processor's rounding can move an end
# across it. The slack, the map and the cushion stay because each gained clearly on the
# draws that were used in tuning. There the slack also prevented a rare collapse on FB
# Medium B, which a mean over seven draws can miss. It is a trade, since it cost points
# on a weighted small world.
#
# These networks were used in tuning, on other draws. So this notebook tells which parts
# matter, and [other networks](23_other_networks.ipynb) tell how well the method carries
# over.

# %%
if study.has_committed_parameters():
    earned = -aimed.set_index("part").change
    check("each part gains on average", earned > 0)
    strong = ["held out values", "degree ridge", "ramp"]
    check(
        "three parts gain about 15, 9 and 6 points",
        np.isclose(earned[strong], [15, 9, 6], atol=1.5),
    )
    check("the others a point or less", earned.drop(strong) < 1.5)

# %% [markdown]
# ## Things to try
#
# - In `covariance`, leave out `V @ V.T`, or change the factor 0.1 to 1. Which network
#   suffers?
# - Give the simple version noisy values, and add their variance to `omega`. Then try 45
#   times that variance, which is the library's caution.
# - Take two parts out of the library's version at once. After
#   `from compendium import ablation`, pass
#   `_settings=ablation.without("ramp", ablation.without("cushion"))` to
#   `erlib.learn(measurements, "whitened")`. Parts that can stand in for each other look
#   idle one at a time.
