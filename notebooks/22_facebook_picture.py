# %% [markdown]
# # A Facebook network: the truth, the paper's method and erlib
#
# The paper reports its results on real networks only as numbers (Section 5.3). This
# notebook draws one: a circle of Facebook friends (McAuley and Leskovec, 2012), beside
# what four methods make of a quarter of its effective resistances.
#
# ## What is drawn
#
# Each method gives every pair $uv$ a weight $w_{uv}$. If the true graph has the $m$
# edges $E$, the method's guess is
#
# $$
# \widehat E = \text{the } m \text{ pairs with the largest } w_{uv}, \qquad
# \text{edges learned} = 100\% \times \frac{|\widehat E \cap E|}{m}.
# $$
#
# We draw each guess on the true graph's layout, which no method has seen, with the
# wrong pairs in red.

# %% tags=["parameters"]
network = "fb_small_c"
fraction = 0.25  # the share of pairs that is measured
draws = [0, 1, 2]  # their seeds
picture_seed = 1  # the draw in which the authors' method has its median result
# Rows of [from this many nodes, steps], or one number for all sizes
steps = [[0, 10000], [100, 5000], [200, 2000], [300, 1000], [700, 500]]
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.lines import Line2D

import erlib
from compendium import drawing, tables
from compendium.names import METHODS, title
from compendium.study import Study, check

study = Study("22_facebook_picture", globals())

# %% [markdown]
# ## The runs
#
# The draws are those of [the full comparison](13_stronger_recovery.ipynb), and the
# picture shows the middle one. The authors' method assumes nothing about the weights,
# so the fair comparison is with erlib under no assumption. The last panel shows what
# erlib gains if it may *assume unit weights*.
#
# A well-learned graph is as private as the true one, so the repository stores only its
# scores. The cell that learns the graphs needs the data, and about a minute.

# %% tags=["runs"]
from compendium.grids import grid, strongest

methods = list(dict.fromkeys(["degree", "authors", "auto", strongest(network)]))
shown = grid([network], methods, [fraction], [0], [picture_seed], steps=steps)
wanted = shown + grid([network], methods, [fraction], [0], draws, steps=steps)

# %% [markdown]
# A warning below is about the authors' method, whose graph can miss many of the
# measured values.

# %% tags=["nbval-ignore-output"]
graph = study.network(network)
if graph:
    measurements = erlib.sample(graph, fraction, seed=picture_seed)
    options = {
        "degree": {"method": "degree"},
        "authors": {
            "method": "gd" if len(graph) < 300 else "cd",
            "start": "uniform",
            "step": "search",
        },
        "auto": {},
        "auto_unit": {"unweighted": True},
    }
    fits = {}
    for run in shown:
        fits[run] = erlib.learn(
            measurements,
            **options[run.method],
            max_iter=run.steps,
            seed=picture_seed,
            progress=False,
        )
    scores = {run: erlib.score(fit, graph) for run, fit in fits.items()}
    for run, fit in fits.items():
        study.confirm(run, fit, scores[run])

# %% [markdown]
# ## The picture

# %% tags=["nbval-ignore-output"]
if graph:
    truth = nx.to_numpy_array(graph) > 0
    m = graph.number_of_edges()
    places = drawing.positions(graph)
    width = min(0.8, 11 / m**0.5)
    figure, panels = plt.subplots(
        1, len(fits) + 1, figsize=(14, 3.8), layout="compressed"
    )
    drawing.guesses(panels[0], places, truth, truth, width, picture_seed)
    panels[0].set_title(
        f"{title(network)}: the true graph\n{len(graph)} nodes, {m:,} edges", size=11
    )
    for axes, (run, fit) in zip(panels[1:], fits.items(), strict=True):
        strength = np.triu(
            fit.weights if fit.probabilities is None else fit.probabilities, 1
        )
        guessed = (strength >= np.sort(strength, axis=None)[-m]) & (strength > 0)
        drawing.guesses(axes, places, guessed, truth, width, picture_seed)
        name = METHODS[run.method].label
        axes.set_title(
            f"{name}\n{scores[run].edges_learned:.0f}% of the edges", size=11
        )
    for axes in panels:
        drawing.nodes(axes, graph, places)
    key = [
        Line2D([], [], color=drawing.INK, label="true edge"),
        Line2D([], [], color=drawing.WRONG, label="wrong guess"),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=2, fontsize=10)
    study.figure(figure)
else:
    study.committed_figure()

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %%
table = tables.summary(runs, "edges_learned", methods)
table = tables.beside_published(table, "edges_learned")
study.table(table, "Edges learned, in % (mean ± sd over draws).")

# %% [markdown]
# ## What it shows
#
# The network has three groups of friends. The baseline links the best-connected people
# to each other, whatever their group, and misses the small group altogether. The
# authors' method finds that group, but it too mixes up the other two. Under the same
# assumptions erlib keeps the groups apart, and gets nearly nine in ten friendships
# right. With unit weights it misses hardly any.
#
# In one of the three draws, which is not shown, [a node's degree
# overshoots](12_reproduction_report.ipynb) under the authors' method. That spoils its
# objective, but costs it only a few points of edges.
#
# This is the best case for an attacker, with exact values. [With a noise of
# 0.1](14_fraction_and_noise.ipynb), erlib finds only a little more than the authors'
# method does here.

# %%
if study.has_committed_parameters():
    by_draw = runs.pivot_table("edges_learned", "seed", "method")
    edges = by_draw.loc[picture_seed]
    check(
        "the picture shows the median draw of the authors' method",
        edges["authors"] == by_draw["authors"].median(),
    )
    check(
        "the authors' method beats the baseline, and finds under 70%",
        edges["degree"] < edges["authors"] < 70,
    )
    check("erlib finds 85 to 90%", 85 < edges["auto"] < 90)
    check("and over 98% with unit weights", edges["auto_unit"] > 98)
    overshot = runs.query("method == 'authors' and largest_degree > 200").seed
    check(
        "a degree overshoots in one other draw",
        overshot.nunique() == 1 and picture_seed not in overshot.to_list(),
    )

# %% [markdown]
# ## Things to try
#
# - Set `fraction = 0.1`, or `network = "fb_small_d"`. On that network the baseline
#   beats the authors' method.
# - Set `network = "les_miserables"`, which needs no download and is weighted.
# - Draw the edges that a method missed: `np.triu(truth) & ~guessed`.
