# %% [markdown]
# # Recovering more than the paper
#
# Without noise, the measurements of [Table 3](11_table3_recovery.ipynb) hold far more
# of the graph than least squares gets out of them. This notebook gives the very same
# draws to erlib's own methods. It draws the outcome for one Facebook network, and then
# compares all ten networks.
#
# ## Why least squares leaves so much
#
# In a well-connected graph with the weights $w$ and the degrees $d$, a resistance is
# roughly
#
# $$
# r(u, v) \approx \frac{1}{d_u} + \frac{1}{d_v} - \frac{2 w_{uv}}{d_u d_v}
# + \text{terms from clusters and shared neighbours}.
# $$
#
# The first two terms are large, and say nothing about who is linked to whom. The
# **degree baseline** fits only these, and ranks the pairs by $d_u d_v$. The edge itself
# sits in the third term, which is smaller by a factor of about $d$. Least squares
# treats all errors alike, so it spends its effort on the degrees.
#
# erlib's `whitened` method weighs the errors $\Delta$, which are the measured
# resistances less the fitted graph's, by how much they would vary anyway, as long as
# the weights are uncertain. With $\Sigma$ the covariance of the measured resistances,
# it minimises
#
# $$
# \tfrac12 \, \Delta^\top \Sigma^{-1} \Delta,
# $$
#
# which shrinks the directions of the degrees and the clusters until the edges show. It
# also builds the weights from a few numbers for each node, so that nodes with common
# neighbours are likely to be linked. [Inside `whitened`](21_inside_whitened.ipynb)
# derives it step by step.
#
# We run it in two ways, and neither is told the noise level:
#
# - **erlib** is `learn(measurements)`, and is told no more than the paper's method. It
#   does expect clusters, and weights of similar size.
# - **erlib, unit weights** is `learn(measurements, unweighted=True)`. It *assumes that
#   each weight is 0 or 1*, which is true of these networks. On small ones it goes on to
#   [edge probabilities](24_calibration.ipynb).
#
# **These methods were tuned on the networks below**, all but FB Large A, though on
# other draws. [Real networks of other kinds](23_other_networks.ipynb) played no part in
# that.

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
medium_draws = 3  # seeds used from 100 nodes
large_draws = 1  # and from 400
# Rows of [from this many nodes, steps], or one number for all sizes
steps = [[0, 10000], [100, 5000], [200, 2000], [300, 1000], [700, 500]]
network = "fb_small_c"  # the one that is drawn, from exact values
fraction = 0.25  # the share of its pairs that is measured
picture_seed = 1  # the draw in which the authors' method has its median result
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import warnings

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

import erlib
from compendium import drawing, tables
from compendium.names import label, title
from compendium.study import Study, check

study = Study("20_stronger_recovery", globals())

# %% [markdown]
# ## The runs

# %% tags=["runs"]
from compendium.grids import grid, left_blank, strongest

draws = [[0, len(seeds)], [100, medium_draws], [400, large_draws]]
comparison = grid(
    networks, ["authors", "faster"], fractions, noise, seeds, draws=draws, steps=steps
)
comparison = [run for run in comparison if not left_blank(run)]
comparison += grid(
    networks, ["degree", "auto", "auto_unit"], fractions, noise, seeds, draws=draws
)

drawn = list(dict.fromkeys(["degree", "authors", "auto", strongest(network)]))
shown = grid([network], drawn, [fraction], [0], [picture_seed], steps=steps)
all_draws = grid([network], drawn, [fraction], [0], seeds, draws=draws, steps=steps)
wanted = comparison + shown + all_draws

# %% tags=["nbval-ignore-output"]
everything = study.load(wanted)
runs = everything[everything.run.isin(comparison)]

# %% [markdown]
# ## One network, drawn
#
# The paper reports its results on real networks only as numbers (Section 5.3). Here is
# one of them, a circle of Facebook friends (McAuley and Leskovec, 2012), beside what
# four methods make of a quarter of its resistances. A method's guess is its heaviest
# pairs, as many as the graph has edges. We draw each guess on the true graph's layout,
# which no method has seen, with the wrong pairs in red.
#
# A network of this size gets three draws, and we show the one in which the authors'
# method has its median result. The fair comparison is between the third panel and the
# fourth, which are told nothing of the weights. The last shows what erlib gains if it
# may *assume unit weights*.
#
# A well-learned graph is as private as the true one, so the repository stores only its
# scores. The cell that learns the graphs needs the data, and about half a minute.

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
    # The authors' method takes a fixed number of steps, and need not warn at the last.
    with warnings.catch_warnings(action="ignore", category=erlib.ConvergenceWarning):
        for run in shown:
            fits[run] = erlib.learn(
                measurements, **options[run.method], max_iter=run.steps, seed=run.seed
            )
    scores = {run: erlib.score(fit, graph) for run, fit in fits.items()}
    for run, fit in fits.items():
        study.confirm(run, fit, scores[run])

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
        name = label(run.method)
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
    study.figure(figure, "picture")
else:
    study.committed_figure("picture")

# %% [markdown]
# The network has three groups of friends. The baseline links the best-connected people
# to each other, whatever their group, and misses the small group altogether. The
# authors' method finds that group, but it too mixes up the other two. From the same
# measurements erlib, which expects clusters and was tuned on this network, keeps the
# groups apart, and gets nearly nine in ten friendships right. With unit weights it
# misses hardly any.
#
# In one of the three draws, which is not shown, [a node's degree
# overshoots](12_reproduction_report.ipynb) under the authors' method. That spoils its
# objective, but costs it only a few points of edges.

# %%
if study.has_committed_parameters():
    of_network = everything[everything.run.isin(all_draws)]
    by_draw = of_network.pivot_table("edges_learned", "seed", "method")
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
    overshot = of_network.query("method == 'authors' and largest_degree > 200").seed
    check(
        "a degree overshoots in one other draw",
        overshot.nunique() == 1 and picture_seed not in overshot.to_list(),
    )

# %% [markdown]
# ## All ten networks
#
# Markers are means over the draws, and bars are one standard deviation. The black tick
# is the published value. The [faster descent](06_figure4_grid_convergence.ipynb)
# minimises the same squared error as the authors' method, by quasi-Newton steps.

# %%
methods = ["degree", "authors", "faster", "auto", "auto_unit"]
edges = tables.summary(runs, "edges_learned", methods)
edges = tables.beside_published(edges, "edges_learned")

rows = edges.noise.nunique()
columns = edges.fraction.nunique()
width = max(8, 4.4 * columns + 1.2)
height = (0.9 + 0.42 * edges.network.nunique()) * rows + 0.4
figure, panels = plt.subplots(
    rows, columns, figsize=(width, height), sharey=True, squeeze=False
)
groups = edges.groupby(["noise", "fraction"])
for axes, ((level, share), group) in zip(panels.flat, groups, strict=True):
    drawing.dots(axes, group, [*methods, "published"])
    axes.set_title(f"{share:.0%} of pairs, noise {level:g}")
drawing.legend_above(figure)
study.figure(figure)

# %% [markdown]
# ## The tables
#
# First the means over the Facebook networks that have a published value. Two of the
# eight have none with noise.

# %%
names = [label(method) for method in methods if label(method) in edges]
compared = edges.dropna(subset="published")
facebook = compared[compared.network.str.startswith("fb_")]
by_setting = facebook.groupby(["noise", "fraction"])
means = by_setting[["published", *names]].mean().round(1)
means = means.assign(networks=by_setting.size()).reset_index()
if len(means):
    study.table(
        means, "Edges learned, in %: the mean over the Facebook networks.", "1_means"
    )

# %%
errors = tables.summary(runs, "generalization", methods)
errors = tables.beside_published(errors, "generalization")

rows = []
for name in names:
    below_baseline = (edges["degree baseline"] - edges[name]).max()
    rows.append(
        {
            "method": name,
            "published entries": len(compared),
            "more edges than published": (edges[name] > edges.published).sum(),
            "no larger error": (errors[name] <= errors.published).sum(),
            "largest error": errors[name].max(),
            "most points below the baseline": max(0.0, below_baseline),
        }
    )
tally = pd.DataFrame(rows)
study.table(
    tally,
    "Our means against Table 3's least-squares entries."
    " The error is the generalization error.",
    "2_tally",
)

# %%
others = [
    "draws",
    "authors' method",
    "authors' method sd",
    "faster descent",
    "faster descent sd",
]
study.table(
    edges.drop(columns=others), "Edges learned, in % (mean ± sd over draws).", "3_edges"
)
study.table(
    errors.drop(columns=others),
    "Generalization error (mean ± sd over draws).",
    "4_generalization",
)

# %% [markdown]
# ## What it shows
#
# **Without noise, erlib finds over twice the published edges, on average over the
# Facebook networks**, and far more than the baseline. The assumption of unit weights
# adds most where the data are nearly enough anyway: it turns a good ranking into almost
# the whole graph.
#
# **With noise the gain is small.** A noise of a tenth of the mean resistance drowns an
# edge's own term, $2 w_{uv} / (d_u d_v)$, for all but the smallest degrees. Little more
# than degrees and clusters can then be learned, and on the larger networks erlib is
# only just above the baseline.
#
# **erlib does not win everywhere.** Without the assumption of unit weights it is below
# the published edges in both of Grid's noisy entries, and just below them on k-NN from
# 10% of the exact pairs. More edges do not always mean better resistances either: in
# some entries the published generalization error is the lower one, by far on FB Small C
# at 10%.
#
# **A closer fit is not always better.** With noise, the faster descent is below the
# baseline on most Facebook networks. It drives the squared error lower than the
# authors' method does, which probably means fitting the noise.

# %%
if study.has_committed_parameters():
    exact = means[means.noise == 0]
    noisy = means[means.noise > 0]
    check(
        "without noise, erlib finds over twice the published Facebook mean",
        exact.erlib > 2 * exact.published,
    )
    check(
        "and beats the baseline in every setting",
        (edges.erlib > edges["degree baseline"])[edges.noise == 0],
    )
    unit = label("auto_unit")
    check(
        "with unit weights, 25% of exact pairs give over 90% of Facebook's edges",
        exact[unit].max() > 90,
    )
    lead = noisy[unit] - noisy["degree baseline"]
    check(
        "with noise, its mean lead over the baseline is 0 to 12 points",
        lead.between(0, 12),
    )
    check(
        "no mean generalization error of erlib's is above 0.25",
        errors[["erlib", label("auto_unit")]] <= 0.25,
    )
    below = edges[edges.erlib < edges.published][tables.SETTING].to_numpy().tolist()
    losses = [["grid", 0.1, 0.1], ["grid", 0.1, 0.25], ["knn", 0, 0.1]]
    check(
        "it is below the published edges in just those three entries", below == losses
    )
    far = errors.query("network == 'fb_small_c' and noise == 0 and fraction == 0.1")
    check(
        "at 10%, FB Small C's published error is under a tenth of erlib's",
        far.published < far.erlib / 10,
    )
    noisy = compared.query("network.str.startswith('fb_') and noise > 0")
    behind = noisy["faster descent"] < noisy["degree baseline"]
    check(
        "with noise, the faster descent is below the"
        " baseline on most Facebook networks",
        behind.mean() > 0.5,
    )
    noisy_runs = runs.query("network.str.startswith('fb_') and noise > 0")
    fits = noisy_runs.pivot_table("objective", tables.SETTING, "method")
    check(
        "though it fits them more closely than the authors' method",
        (fits.faster < fits.authors)[fits.faster > 0],
    )

# %% [markdown]
# ## Does a fit know when it has failed?
#
# After each fit, erlib compares it with the measurements, and warns if it misses them
# by more than noise explains. It may also leave out a value that the others contradict.
# These data have no fault but plain noise, so a value left out is a mistake, and a
# warning is right only if the method has stalled. Here we know the true graph, so we
# can tell: an alarm is *false* if the fit is as close to the measurements as the true
# graph is. The baseline does not try to fit, and is not judged. The table shows that
# erlib hardly ever warns, and that no warning of any method is false.

# %%
judged = runs[runs.method != "degree"].copy()
judged["method"] = judged.method.map(label)
judged["false"] = judged.objective <= judged.get("true_objective", -1)
counts = {
    "draws": ("misfit", "size"),
    "warned": ("misfit", "sum"),
    "false alarms": ("false", "sum"),
    "values left out": ("left_out", "sum"),
}
alarms = judged.groupby(["method", "noise"]).agg(**counts)
study.table(alarms.reset_index(), "Draws that raise a MisfitWarning.", "5_warnings")

if study.has_committed_parameters():
    ours = runs[runs.method.str.startswith("auto")]
    check("under 2% of erlib's draws raise the warning", ours.misfit.mean() < 0.02)
    check("and none leaves a value out", ours.left_out == 0)
    check(
        "the least-squares methods raise it, and no method does so falsely",
        judged.misfit.any() and not judged["false"].any(),
    )

# %% [markdown]
# ## Things to try
#
# - Set `network = "fb_small_d"`, on which the baseline beats the authors' method, or
#   `network = "les_miserables"`, which needs no download and is weighted.
# - Draw the edges that a method missed: `np.triu(truth) & ~guessed`.
# - Set `networks = ["fb_small_a"]` and `noise = [0.01, 0.03]`. [Another
#   notebook](22_fraction_and_noise.ipynb) follows the noise more finely.
