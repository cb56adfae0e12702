# %% [markdown]
# # A first tour
#
# Suppose that someone keeps a network secret, but tells you how *near* some pairs of
# its nodes are. How much of the network can you rebuild? That is the question of
# [*Learning Networks from Random Walk-Based Node
# Similarities*](https://arxiv.org/abs/1801.07386) by Hoskins, Musco, Musco and
# Tsourakakis ("the paper" from here on). This notebook answers it for one small graph.
# It needs a little linear algebra, and nothing from the paper.
#
# Choose **Run > Run All Cells** to follow along. The first answer comes within seconds.
# You can change any of the parameters below and run the notebook again.

# %% tags=["parameters"]
dataset = "grid"  # or knn, karate, les_miserables, fb_small_a, ...
fraction = 0.25  # the share of pairs that is measured
noise_level = 0  # its standard deviation over the mean resistance
seed = 0
# Rows of [from this many nodes, steps], or one number for all sizes
steps = [[0, 10000], [100, 5000], [200, 2000], [300, 1000], [700, 500]]
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import warnings

import ipywidgets
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import erlib
from compendium import drawing, sliders
from compendium.grids import by_size
from compendium.names import label
from compendium.study import Study, check, say

study = Study("01_tour", globals())

# A method may still be moving at its last step. We judge it by its result alone.
warnings.simplefilter("ignore", erlib.ConvergenceWarning)

# %% [markdown]
# `erlib` is the library, which you can install and use anywhere. `compendium` holds
# what these notebooks share: `study` saves their figures and reads the results of long
# runs, which are stored in the repository.
#
# ## A case that works
#
# `sample` plays the graph's owner, and measures some random pairs. What it returns
# holds the nodes, the measured pairs and their values, and nothing of the edges.
# `learn` plays the outsider, and sees only that. `score` compares the outsider's graph
# with the true one.

# %% tags=["nbval-ignore-output"]
graph = erlib.datasets.load(dataset)
measurements = erlib.sample(graph, fraction, noise_level, seed)
fit = erlib.learn(measurements, seed=seed)
score = erlib.score(fit, graph)
print(f"{len(measurements):,} values give {score.edges_learned:.0f}% of the edges.")

# %%
places = drawing.positions(graph)


def picture(fit):
    """The true graph, the pairs that were measured, and the graph that was learned."""
    figure, (left, middle, right) = plt.subplots(
        1, 3, figsize=(8.4, 3.3), layout="compressed"
    )
    drawing.weighted(left, graph, nx.to_numpy_array(graph), places)
    left.set_title("The true graph")

    widths = np.zeros((len(graph), len(graph)))
    widths[tuple(fit.measurements.pairs.T)] = 0.15
    drawing.edges(middle, places, widths, color="0.5")
    drawing.nodes(middle, graph, places)
    middle.set_title(f"The {len(fit.measurements):,} pairs measured")

    drawing.weighted(right, graph, fit.weights, places)
    edges_learned = erlib.score(fit, graph).edges_learned
    right.set_title(f"Learned: {edges_learned:.0f}% of the edges")
    return figure


study.figure(picture(fit))

# %% [markdown]
# Line width shows weight. `learn` was not given the nodes' positions, which serve the
# drawing alone. Most measured pairs are far apart and are no edges, yet together they
# pin the lattice down. Each value depends on every edge, so each says a little about
# all of them.
#
# ## What was measured, and what was scored
#
# Think of each edge $uv$ as a resistor that conducts $w_{uv}$, its *weight*. Send a
# unit of current in at node $u$ and out at node $v$. The voltage between the two is
# their **effective resistance**:
#
# $$
# r(u, v) = (e_u - e_v)^\top L^+ (e_u - e_v), \qquad L = D - A.
# $$
#
# Here $A$ is the matrix of weights, $D$ has each node's total weight (its *degree*) on
# the diagonal, $L^+$ is the pseudoinverse of the *Laplacian* $L$, and $e_u$ is 1 at $u$
# and 0 elsewhere. Many short routes between two nodes make $r$ small. It is also in
# proportion to the time that a random walk needs to go from $u$ to $v$ and back.
#
# The paper's **Problem 1** is to find the graph from the values
#
# $$
# \bar r(u, v) = r(u, v) + \text{noise}, \qquad (u, v) \in S,
# $$
#
# where $S$ is a set of measured pairs. Here $S$ is a random `fraction` of all pairs.
# The noise is Gaussian, and its *level* is its standard deviation over the mean
# resistance.
#
# A fit gives every pair a weight. If the true graph has $m$ edges, we take the $m$
# heaviest pairs as the guess, and count how many of them are right:
#
# $$
# \text{edges learned} = 100\% \times
# \frac{\text{true edges among the } m \text{ heaviest pairs}}{m}.
# $$
#
# ## Make it harder
#
# Move a slider, and the graph is measured and learned again, which takes a few seconds.
# Where does the lattice give out? The sliders need a running notebook: `make lab` opens
# one. Anywhere else you see a still picture of their first setting.


# %% tags=["nbval-ignore-output"]
def try_setting(share, level):
    seen = erlib.sample(graph, share, level, seed)
    figure = picture(erlib.learn(seen, seed=seed, progress=False))
    figure.suptitle(f"{share:.0%} of the pairs, noise level {level:g}")
    return figure


on_release = {"continuous_update": False}
panel = sliders.show(
    try_setting,
    share=ipywidgets.FloatSlider(
        0.25, min=0.05, max=1, step=0.05, description="Fraction", **on_release
    ),
    level=ipywidgets.FloatSlider(
        0.05, min=0, max=0.3, step=0.01, description="Noise", **on_release
    ),
)

# %% [markdown]
# ## Beside two other methods
#
# Is that a good result? We give the first measurements to two other methods.
#
# - The **degree baseline** estimates each node's degree, and guesses that
#   well-connected nodes are linked. It is the least that a method has to beat.
# - The **authors' method** adjusts the weights by gradient descent until the graph's
#   resistances match the measured ones.

# %% tags=["nbval-ignore-output"]
authors = {"start": "uniform", "step": "search", "max_iter": by_size(steps, dataset)}
fits = {
    "degree": erlib.learn(measurements, "degree"),
    "authors": erlib.learn(measurements, "gd", **authors),
    "auto": fit,
}

scores = {}
figure, panels = plt.subplots(1, 3, figsize=(8.4, 3.3), layout="compressed")
for axes, (method, result) in zip(panels, fits.items(), strict=True):
    scores[method] = erlib.score(result, graph)
    drawing.weighted(axes, graph, result.weights, places)
    axes.set_title(f"{label(method)}: {scores[method].edges_learned:.0f}% of the edges")
study.figure(figure, "methods")

# %% [markdown]
# The baseline fails because a grid's nodes all have about the same degree. The authors'
# method finds most of the lattice, and erlib nearly all of it.
#
# Each notebook names the *runs* behind its results, and compares what it has just
# computed with the stored ones. It also checks what its text says. A check shows
# nothing unless it fails.

# %% tags=["runs"]
from compendium.grids import grid

methods = ["degree", "authors", "auto"]
wanted = grid([dataset], methods, [fraction], [noise_level], [seed], steps=steps)

# %% tags=["nbval-ignore-output"]
for run in wanted:
    study.confirm(run, fits[run.method], scores[run.method])

# %%
if study.has_committed_parameters():
    check(
        "the baseline finds under a quarter of the edges",
        scores["degree"].edges_learned < 25,
    )
    check(
        "the authors' method finds over three quarters",
        scores["authors"].edges_learned > 75,
    )
    check("erlib finds over 95%", scores["auto"].edges_learned > 95)

# %% [markdown]
# ## Exercises
#
# These use Grid and the seed 0, whatever the parameters are. The solutions follow.
#
# 1. Which costs more edges: cutting the share of pairs from 25% to 10%, or adding noise
#    of the level 0.1 to the 25%?
# 2. `erlib.learn(measurements, unweighted=True)` assumes that every weight is 0 or 1.
#    What is that worth at 12% of the pairs, without noise?
# 3. The baseline failed on Grid. How does it do on `"les_miserables"`, a network of a
#    novel's characters, and why?
#
# ### Solution 1

# %% tags=["nbval-ignore-output"]
lattice = erlib.datasets.load("grid")


def edges_found(network, share, level, **options):
    seen = erlib.sample(network, share, level)
    return erlib.score(erlib.learn(seen, **options), network).edges_learned


fewer = edges_found(lattice, 0.1, 0)
noisier = edges_found(lattice, 0.25, 0.1)
say(f"Fewer pairs leave **{fewer:.0f}%** of the edges, and noise **{noisier:.0f}%**.")
check("fewer pairs cost more than the noise does", fewer < noisier < 60)

# %% [markdown]
# Both cost most of the edges, and fewer pairs cost more. Weights cannot be negative, so
# a sparse graph needs far fewer values than it has pairs. But the 200 values of 10% are
# too few for this one: many graphs fit the data exactly, and no method can tell which
# is the true one. [Another notebook](22_fraction_and_noise.ipynb) draws both curves.
#
# ### Solution 2

# %% tags=["nbval-ignore-output"]
plain = edges_found(lattice, 0.12, 0)
told = edges_found(lattice, 0.12, 0, unweighted=True)
say(f"The edges learned go from **{plain:.0f}%** to **{told:.0f}%**.")
check("the assumption gains over 10 points", told > plain + 10)

# %% [markdown]
# Most of the graphs that fit the data spread their weight over many light edges, and
# the assumption rules those out. Use it only where you know that it is true.
#
# ### Solution 3

# %% tags=["nbval-ignore-output"]
novel = erlib.datasets.load("les_miserables")
on_novel = edges_found(novel, 0.25, 0, method="degree")
on_lattice = edges_found(lattice, 0.25, 0, method="degree")
say(f"It finds **{on_novel:.0f}%** of the edges there, and {on_lattice:.0f}% on Grid.")
check("the baseline is far better on the novel", on_novel > 2 * on_lattice)

# %% [markdown]
# A few main characters meet nearly everyone, and each other most of all. Their degrees
# alone give those edges away. Social networks are like that too, so a result on them
# means little without the baseline beside it.
#
# ## Where to go next
#
# The notebooks come in four parts, and each can be read alone.
#
# - **02 to 12, the paper.** [The theorems](02_theorems.ipynb) have the mathematics, and
#   the others a figure or a table each. [The reproduction
#   report](12_reproduction_report.ipynb) says whether the paper holds.
# - **The 20s, beyond the paper.** See [how much more can be
#   recovered](20_stronger_recovery.ipynb), [how that works](21_inside_whitened.ipynb),
#   and [what a learned graph is good for](26_uses_of_a_learned_graph.ipynb).
# - **The 30s, your own data.** Learn a graph from [your own
#   file](30_your_own_file.ipynb), or from [an ohmmeter's readings](31_black_box.ipynb).
# - **The 40s, privacy.** Run [an audit](40_audit.ipynb) of the scores that you plan to
#   publish, or read what [top-k lists](42_top_k_lists.ipynb),
#   [recommendations](43_recommendations.ipynb) and [embeddings](45_embeddings.ipynb)
#   give away.
