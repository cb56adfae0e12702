# %% [markdown]
# # How large a graph can be learned?
#
# The paper's largest network has [744 nodes](09_table1_networks.ipynb) (it prints 795),
# and it names larger ones as future work (Section 6). This notebook first measures what
# a step costs, which limits a graph that is learned whole to a few thousand nodes. It
# then passes that limit. From a tenth of the resistances of a Facebook graph with 4,039
# nodes, erlib finds most of the edges, by cutting it into communities and learning each
# alone.

# %% tags=["parameters"]
timed_networks = [
    "preferential-100",
    "preferential-200",
    "preferential-400",
    "fb_large_b",
]
large_network = "fb_combined"
fraction = 0.1  # the share of pairs that is measured
seed = 0
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import warnings

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.colors import LogNorm

import erlib
from compendium import blocks, drawing
from compendium.names import label
from compendium.networks import size
from compendium.study import Study, check, say
from erlib.extensions.recovery.node_map.cutting import cut
from erlib.extensions.recovery.node_map.embedding import embed

study = Study("25_large_graphs", globals())

# The timed descents take a fixed number of steps, and need not warn at the last one.
warnings.simplefilter("ignore", erlib.ConvergenceWarning)

# %% [markdown]
# ## The runs
#
# There are timed runs on graphs of several sizes, and two runs on the large graph.

# %% tags=["runs"]
from compendium.grids import grid, pick, strongest
from compendium.runs import Run

timed = []
for name in timed_networks:
    methods = [strongest(name, "whitened"), "authors", "faster"]
    timed += grid(
        [name], methods, [0.25], [0], [seed], steps=50, timed=True, memory=True
    )
example = pick(timed, method="authors")

methods = ["degree", strongest(large_network)]
large = grid([large_network], methods, [fraction], [0], [seed], picture=True)
description = Run(large_network, "describe")
wanted = [*timed, *large, description]

# %% [markdown]
# ## The cost of a step
#
# The paper's gradient needs a matrix with a row for each pair of nodes and a column for
# each measured pair, which is why it turns to [random
# blocks](06_figure4_grid_convergence.ipynb) on its larger networks. erlib never forms
# that matrix.
#
# Let $X = L^+$ be the pseudoinverse of the current Laplacian, and $L(\Delta)$ the
# Laplacian that has the errors $\Delta = \bar r - r_w$ of the measured pairs as its
# weights. The whole [gradient](02_theorems.ipynb) of the squared error $F$ can be read
# from one $n \times n$ matrix:
#
# $$
# \frac{\partial F}{\partial w_{uv}} = 2 \left(M_{uu} + M_{vv} - 2 M_{uv}\right), \qquad
# M = X\, L(\Delta)\, X .
# $$
#
# So every method here needs $O(n^3)$ time for a step and $O(n^2)$ memory, however many
# pairs are measured. They differ in the constant. An inverse costs about $n^3$
# operations and $M$ costs $3 n^3$. The authors' method tries ten points in each step,
# and so needs $13 n^3$ where the others need about $4 n^3$.
#
# The times below are those of the methods alone, without the checks that `learn` makes
# of a fit.
#
# Each network is learned from 25% of its pairs, and the workflow gives each run the
# whole machine. The authors' method and erlib's [faster
# descent](06_figure4_grid_convergence.ipynb) take 50 steps, in blocks from 300 nodes as
# in the paper. `whitened`, the method that erlib picks at these sizes, runs until it
# stops by itself. Memory is the peak that Python allocates.

# %% tags=["nbval-ignore-output"]
graph = study.network(example.network)
if graph:
    measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)
    authors = {
        "start": "uniform",
        "step": "search",
        "max_iter": example.steps,
        "seed": example.seed,
    }
    solver = "gd" if len(graph) < 300 else "cd"
    fit = erlib.learn(measurements, solver, **authors, check=False)
    study.confirm(example, fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
everything = study.load(wanted)
runs = everything[everything.run.isin(timed)].copy()

# %%
runs["nodes"] = [size(name) for name in runs.network]
runs["ms a step"] = 1000 * runs.seconds / runs.steps_taken
sizes = sorted(set(runs.nodes))

figure, panels = plt.subplots(1, 2, figsize=(9, 3.7))
quantities = [
    ("ms a step", "Time for a step (ms)", 3),
    ("megabytes", "Peak memory (MB)", 2),
]
for axes, (column, name, power) in zip(panels, quantities, strict=True):
    drawing.curves(axes, runs, "nodes", column)
    top = runs[column].max() * 1.6
    axes.plot(sizes, [top * (n / sizes[-1]) ** power for n in sizes], ":", color="0.3")
    axes.text(sizes[-1], top, f" $n^{power}$", va="center")
    axes.set(xscale="log", yscale="log", xlabel="Nodes", ylabel=name)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_xticks(sizes, sizes)
    axes.set_xticks([], minor=True)
drawing.legend_above(figure)
study.figure(figure, "cost")

# %%
table = runs.assign(method=runs.method.map(label), steps=runs.steps_taken)
table = table[
    ["network", "nodes", "method", "steps", "seconds", "ms a step", "megabytes"]
]
study.table(
    table,
    f"Time and memory on {runs.cpu.iloc[0]}, with {runs.threads.max()} thread(s).",
    "cost",
)

# %% [markdown]
# Memory grows as $n^2$ or less. Time grows more slowly than $n^3$ over this range,
# because small matrices do not keep the processor busy. A step of `whitened` does more
# than one of the faster descent and costs about as much, since it works in single
# precision. But it takes up to two thousand of them: fewer where it finds a graph that
# matches every value. On the smallest network its time includes [trials of the noise
# level](21_inside_whitened.ipynb), which are not counted as steps. The faster descent
# has a kink where it changes from quasi-Newton steps, which keep a history of
# gradients, to plain steps in blocks.
#
# The cubic cost is the limit: ten times the nodes would take up to a thousand times as
# long.

# %%
largest = runs[runs.method.str.startswith("whitened")].nlargest(1, "nodes").iloc[0]
say(
    f"`whitened` took {largest.seconds:.0f} s and {largest.megabytes:.0f} MB"
    f" on {largest.nodes} nodes."
)
if study.has_committed_parameters():
    check(
        "memory stays below 400 bytes for each entry of an n x n matrix",
        runs.megabytes < 4e-4 * runs.nodes**2,
    )

# %% [markdown]
# ## The whole Facebook graph, in parts
#
# SNAP, the source of the paper's Facebook networks, also publishes ten such circles of
# friends joined into one graph of 4,039 nodes. A step of
# [`whitened`](21_inside_whitened.ipynb) is about 160 times as dear here as on 744
# nodes. But the graph also differs in kind: it is made of dense communities that a few
# edges hold together. If $k$ unit edges join two communities, a pair across them has
# roughly
#
# $$
# r(u, v) \approx \frac{1}{d_u} + \frac{1}{d_v} + \frac{1}{k},
# $$
#
# with $d$ the degrees. For a small $k$ the last term is large, and changes sharply with
# a single edge. `whitened` weighs its errors by a covariance that holds only for small
# changes, and here one edge is a large change.
#
# The same narrow cuts offer a way out. The resistances among some of the nodes are
# exactly those of a network on these nodes alone, the *Kron reduction*, which differs
# from their own subgraph only at the nodes that have edges to the rest. So a community
# can be learned from the pairs inside it.
#
# ### How it is cut
#
# 1. **Map.** Give each node a point $y_u$ in 24 dimensions and a number
#    $s_u \approx 1/d_u$, so that on the measured pairs
#
#    $$
#    r(u, v) \approx s_u + s_v + \lVert y_u - y_v \rVert^2 .
#    $$
#
#    By the formula above, two communities then lie $1/\sqrt{k}$ apart. The true graph
#    plays no part in this.
# 2. **Cut.** Find the clusters on the map. Two of them stay one part if more than about
#    4% of their weight runs between them.
# 3. **Learn** each part with `whitened`, together with a *rim*: the outside nodes that
#    lie nearest to it on the map. The edges between parts are found among the pairs of
#    a part and its rim.
# 4. **Join** the parts, and adjust the weights by least squares until the whole graph
#    fits all the measurements.
#
# The map also tells the noise level. It can match the pairs across the cuts almost
# exactly, so what it misses there is noise.
#
# erlib's run *assumes unit weights* and is not told that the data are exact. It takes
# minutes, so we have loaded its stored result. `snakemake --cores 2 combined` makes it
# again. The baseline is quick enough to run here, in plain calls. For the long run, the
# call of `learn` below becomes `erlib.learn(measurements, unweighted=True)`, which
# takes all four steps by itself.

# %% tags=["nbval-ignore-output"]
graph = study.network(large_network)
if graph:
    measurements = erlib.sample(graph, fraction, seed=seed)
    fit = erlib.learn(measurements, "degree")
    study.confirm(large[0], fit, erlib.score(fit, graph))

# %% [markdown]
# ### The map and the cut
#
# The first two steps take seconds. They are private to erlib, and we call them here to
# look inside. Both panels sort the nodes by the part that the measurements gave them.
# On the left, two nodes that are close on the map are dark. On the right is the true
# graph, with a dot for each edge.

# %% tags=["nbval-ignore-output"]
if graph:
    embedding = embed(measurements, seed)
    parts = cut(embedding, measurements, seed)
    n = len(graph)
    shuffled = [np.random.default_rng(seed).permutation(part) for part in parts]
    order = np.concatenate(shuffled)
    part_of = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 5), layout="constrained")

    stride = 1 + n // 700  # at most 700 nodes are shown
    places = embedding.places[order[::stride]]
    apart = np.square(places[:, None] - places).sum(axis=2)
    low, high = np.quantile(apart[apart > 0], [0.05, 0.97])
    scale = LogNorm(low, high)
    image = left.imshow(apart.clip(low), "Greys_r", scale, extent=(0, n, n, 0))
    figure.colorbar(image, ax=left, shrink=0.8, label="squared distance on the map")
    left.set(title=f"The map, from the resistances alone: {len(parts)} parts")
    left.set(xlabel="nodes, by part", ylabel="nodes, by part")

    u, v = nx.to_scipy_sparse_array(graph)[order][:, order].nonzero()
    inside = part_of[u] == part_of[v]
    palette = np.array([0, 1, 2, 4, 5, 6, 7, 8, 9])  # tab10 without its red
    colors = plt.colormaps["tab10"](palette[part_of % len(palette)])
    dots = {"linewidths": 0, "rasterized": True}
    right.scatter(u[inside], v[inside], c=colors[u[inside]], s=0.15, **dots)
    right.scatter(u[~inside], v[~inside], c=drawing.INK, s=1, **dots)
    right.set_title(
        f"The true edges: {inside.mean():.1%} lie inside a part, the rest are black"
    )
    right.set(xlabel="nodes, by part", ylabel="nodes, by part")
    right.set(aspect="equal", xlim=(0, n), ylim=(n, 0))
    study.figure(figure)

    if study.has_committed_parameters():
        check("over 98% of the edges lie inside a part", inside.mean() > 0.98)
else:
    study.committed_figure()

# %% [markdown]
# ### The result

# %%
facts = everything[everything.run == description].iloc[0]
fits = everything[everything.run.isin(large)]
say(
    f"The graph has {facts.nodes:,.0f} nodes and {facts.edges:,.0f} edges,"
    f" so guessing would find {facts.density:.1f}%."
    f" The methods get {fits.measurements.iloc[0]:,.0f} exact resistances."
)

table = fits.assign(method=fits.method.map(label), minutes=fits.cpu_seconds / 60)
names = {"edges_learned": "edges %", "peak_gb": "peak GB"}
table = table[
    [
        "network",
        "method",
        "edges_learned",
        "objective",
        "generalization",
        "minutes",
        "peak_gb",
    ]
]
study.table(
    table.rename(columns=names),
    f"One draw, on one core ({fits.cpu.iloc[0]})."
    " The peak includes sampling and scoring.",
)

# %% [markdown]
# To see where the guesses fall, we sort the nodes by their true communities and cut
# them into 80 bands. A square counts the edges between two bands. Each method names as
# many pairs as there are edges.

# %%
pictures = {"The true edges": (blocks.square(fits.blocks.iloc[0]["true"]), "Greys")}
for run in fits.itertuples():
    right_title = f"{label(run.method)}:\nright guesses, {run.edges_learned:.0f}%"
    wrong_title = f"{label(run.method)}:\nwrong guesses"
    pictures[right_title] = (blocks.square(run.blocks["right"]), "Blues")
    pictures[wrong_title] = (blocks.square(run.blocks["wrong"]), "Reds")

figure, panels = plt.subplot_mosaic(
    [[0, 1, 3], [".", 2, 4]], figsize=(11, 7.4), layout="constrained"
)
scale = LogNorm(0.5, max(count.max() for count, _ in pictures.values()))
for number, (name, (count, colors)) in enumerate(pictures.items()):
    image = panels[number].imshow(count, cmap=colors, norm=scale)
    panels[number].set(title=name, xticks=[], yticks=[])
    panels[number].spines[:].set(visible=True, color="0.7")
    if number in (0, 3, 4):
        figure.colorbar(image, ax=panels[number], shrink=0.7, label="pairs in a square")
study.figure(figure, "guesses")

# %% [markdown]
# ### What it shows
#
# erlib finds about as many edges here as on [the ego networks
# alone](20_stronger_recovery.ipynb), and its graph predicts the unmeasured resistances.
# So size gives a graph of communities no protection. The baseline does far worse than
# on one ego network, since it cannot tell the communities apart.
#
# This graph was used, with other draws, to choose how to cut, so it is not an
# independent test. A large graph with no narrow cut is learned whole, at the full cubic
# cost.

# %%
if study.has_committed_parameters():
    baseline = fits.iloc[0]
    ours = fits.iloc[1]
    check(
        "the graph has its published size", (facts.nodes, facts.edges) == (4039, 88234)
    )
    check(
        "erlib finds over three quarters, and the baseline under a fifth",
        ours.edges_learned > 75 and baseline.edges_learned < 20,
    )
    check(
        "both its errors are below 0.001",
        max(ours.objective, ours.generalization) < 1e-3,
    )
    check("it finds next to no noise", ours.noise_sd < 1e-4)
    check(
        "it raises no warning, and leaves no value out",
        not ours.misfit and not ours.left_out,
    )

# %% [markdown]
# ## Things to try
#
# - Set `timed_networks = ["preferential-300", "preferential-1000"]` to measure your own
#   machine.
# - `make benchmark` compares a step with the bare LAPACK calls inside it, and with the
#   paper's formula for the gradient.
# - Call `embed` and `cut` on `erlib.sample(graph, 0.1, noise=0.1)`, and see which parts
#   survive the noise.
# - Set `large_network = "block_model-400"`, a synthetic graph whose communities are
#   joined by many edges. It has no good cut, and takes under a minute.
# - Take one part with `graph.subgraph(measurements.nodes[i] for i in parts[-1])`, and
#   sample and learn that alone.
