# %% [markdown]
# # Table 3: how much of each graph is recovered
#
# This is the paper's main result (Sections 5.2 and 5.3): from 10% or 25% of the
# effective resistances, with and without noise, it finds a good part of the edges of
# ten networks, and estimates the other resistances well. We rebuild all 44 of its
# entries. [The report](12_reproduction_report.ipynb) then judges each one.
#
# ## The three metrics
#
# A learned graph has the resistances $r_w$. The measurements are $\bar r$ on the pairs
# $S$, and the true graph has $m$ edges and the resistances $r$.
#
# $$
# \text{objective} = \frac{\sum_{S} (r_w - \bar r)^2}{\sum_{S} \bar r^2}, \qquad
# \text{generalization error} =
# \frac{\sum_\text{all pairs} (r_w - r)^2}{\sum_\text{all pairs} r^2},
# $$
#
# $$
# \text{edges learned} = 100\% \times
# \frac{\text{true edges among the } m \text{ heaviest pairs}}{m}.
# $$
#
# Pairs that tie for the last places share them, so a tie never favours a true edge.
#
# ## The methods
#
# - The **authors' method** is [gradient descent as in their
#   code](06_figure4_grid_convergence.ipynb), the table's "GD". From 300 nodes it is
#   their "CD": each step keeps only a fresh random block of 5,000 entries of the
#   gradient.
# - The **faster descent** is erlib's default form of the same two methods, for at most
#   1,000 steps. It starts from the degree baseline's graph.
# - The **degree baseline** is not in the paper. It estimates the degrees $d$ from
#   $\bar r(u, v) \approx 1/d_u + 1/d_v$, a relation that the paper notes (Section 1.1),
#   and ranks the pairs by $d_u d_v$.
# - The **convex relaxation** is the table's "SDP",
#   [Problem 3](08_figure6_convex.ipynb).
#
# The paper gives no step counts. Ours are the rule `steps` below. It goes by a
# network's size alone, so that the longest run takes about two minutes, and it was
# fixed before these runs were made. We did know that its top count suits Grid. The
# paper shows one draw for each entry; we take several where time allows. Our noise
# level 0.1 is the paper's $\sigma^2 = 0.1$, read as in
# [Figure 1](03_figure1_grid.ipynb).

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
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import warnings

import networkx as nx
import numpy as np

import erlib
from compendium import tables
from compendium.names import label
from compendium.study import Study, check, say

study = Study("11_table3_recovery", globals())

# The descents here take a fixed number of steps, and need not warn at the last one.
warnings.simplefilter("ignore", erlib.ConvergenceWarning)

# %% [markdown]
# ## The runs

# %% tags=["runs"]
from compendium.grids import grid, left_blank, pick

draws = [[0, len(seeds)], [100, medium_draws], [400, large_draws]]
wanted = grid(
    networks,
    ["authors", "faster", "degree"],
    fractions,
    noise,
    seeds,
    draws=draws,
    steps=steps,
)
synthetic = [name for name in networks if name in ("grid", "knn")]
wanted += grid(synthetic, ["convex"], fractions, noise, seeds)
wanted = [run for run in wanted if not left_blank(run)]
example = pick(wanted, method="authors", network="grid", fraction=0.25, noise=0)

# %% [markdown]
# One of them in plain calls, with the three metrics worked out by hand.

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
    fit = erlib.learn(measurements, solver, **authors)
    score = erlib.score(fit, graph)
    study.confirm(example, fit, score)

    learned = erlib.effective_resistance(fit.weights)
    true = erlib.effective_resistance(graph)
    misfit = learned[tuple(measurements.pairs.T)] - measurements.values
    objective = (misfit**2).sum() / (measurements.values**2).sum()
    generalization = ((learned - true) ** 2).sum() / (true**2).sum()

    pairs = np.triu_indices(len(graph), 1)
    heaviest = np.argsort(-fit.weights[pairs])[: graph.number_of_edges()]
    edges_learned = 100 * (nx.to_numpy_array(graph)[pairs][heaviest] > 0).mean()
    check(
        "the two errors are erlib.score's",
        np.isclose(
            [objective, generalization], [score.objective, score.generalization]
        ),
    )
    # With fewer positive weights than edges, the pairs at zero would tie.
    if np.count_nonzero(fit.weights[pairs]) >= len(heaviest):
        check("and so are the edges", np.isclose(edges_learned, score.edges_learned))

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## Edges learned
#
# Each of our entries is the median over the draws, with their range in brackets.


# %%
def entries(metric, methods, sdp=False):
    summary = tables.summary(runs, metric, methods, median=True)
    return tables.beside_published(summary, metric, sdp=sdp)


faster_range = ["faster descent low", "faster descent high"]
degree_range = ["degree baseline low", "degree baseline high"]

edges = entries("edges_learned", ["authors", "faster", "degree"])
edges = edges.drop(columns=[*faster_range, *degree_range])
study.table(
    edges,
    "Edges learned, in %: the median over draws,"
    " and the range for the authors' method.",
    "1_edges",
)

# %% [markdown]
# ## Generalization error

# %%
errors = entries("generalization", ["authors", "faster", "degree"])
errors = errors.drop(columns=["draws", *faster_range, *degree_range])
study.table(
    errors,
    "Generalization error: the median over draws,"
    " and the range for the authors' method.",
    "2_generalization",
)

# %% [markdown]
# ## Objective

# %%
objectives = entries("objective", ["authors", "faster"])
objectives = objectives.drop(columns=["draws", *faster_range])
study.table(
    objectives,
    "Objective: the median over draws, and the range for the authors' method.",
    "3_objective",
)

# %% [markdown]
# ## The SDP rows
#
# A node that no measurement touches has no edge at the optimum, and the generalization
# error of such a draw is infinite.


# %%
def sdp_entries(metric, name):
    """The entries of one metric, in columns that are called by its short name."""
    table = entries(metric, ["convex"], sdp=True).drop(columns="draws")
    table.columns = table.columns.str.replace(label("convex"), name)
    return table.rename(columns={"published": f"published {name}"})


if (runs.method == "convex").any():
    sdp_edges = sdp_entries("edges_learned", "edges")
    sdp_errors = sdp_entries("generalization", "error")
    study.table(
        sdp_edges.merge(sdp_errors),
        "The convex relaxation: edges learned in %, and generalization error."
        " Median and range over draws.",
        "4_convex",
    )

# %% [markdown]
# ## What it shows
#
# **The authors' method gives about the published edges on most networks.** It falls
# clearly short on FB Medium B and FB Large A, which use blocks, and at 10% of the pairs
# on k-NN, noisy Grid and exact FB Small C. On the Facebook networks its objective is
# mostly well above the published one, so the authors probably ran longer than we do, or
# started elsewhere. Its generalization error is near the published one on the smallest
# networks, but mostly several times as large on FB Small C and D. Without noise it is
# 40 to 90 times as large on FB Small C at 10%, and on FB Large B, where the objective
# of our runs falls for about a hundred steps and then rises. On both Large networks the
# fault is our start's: from the one in the paper's text, [the published values come
# out](12_reproduction_report.ipynb).
#
# **Estimating only the degrees beats most of the least-squares entries.** The paper
# compares with blind guessing. But Facebook networks have hubs, and hubs are mostly
# linked to each other. From FB Small D on, the degree baseline finds more edges than
# every published entry, with no descent at all. On FB Small C it is below them. On Grid
# and k-NN, whose degrees are all alike, it is weak and the paper's results are real
# gains.
#
# **The faster descent is not always the better one.** Without noise it reaches far
# lower objectives. But its lead in edges on the large networks is its start's, and
# descending from there often loses some. On small noisy networks it fits the noise,
# where the authors' slow method stops short of doing so.

# %%
compared = edges.dropna(subset="published").set_index(tables.SETTING)
beaten = compared["degree baseline"] > compared.published
say(
    f"The degree baseline beats **{beaten.sum()} of the {len(beaten)}**"
    " published least-squares entries above."
)

if study.has_committed_parameters():
    grid_runs = runs.query(
        "method == 'authors' and network == 'grid' and fraction == 0.25 and noise == 0"
    )
    mean = grid_runs.edges_learned.mean()
    say(f"On Grid at 25% without noise, the authors' method averages **{mean:.1f}%**.")
    check("that is between 82 and 95%", 82 < mean < 95)
    check(
        "all 44 entries are rebuilt",
        len(compared) + sdp_edges["published edges"].count() == 44,
    )
    check("the baseline beats 20 of them", beaten.sum() == 20)
    check(
        "it beats each one from FB Small D on",
        beaten[networks[networks.index("fb_small_d") :]],
    )
    check("and none on these three", ~beaten[["grid", "knn", "fb_small_c"]])
    short = compared.loc[["fb_medium_b", "fb_large_a"]]
    check(
        "the authors' method is below the published on FB Medium B and Large A",
        short[label("authors")] < short.published,
    )
    noisy = compared.query("noise > 0").loc[["fb_small_a", "fb_small_b"]]
    check(
        "with noise it beats the faster descent on FB Small A and B",
        noisy[label("authors")] > noisy[label("faster")],
    )

# %% [markdown]
# ## Things to try
#
# - Set `networks = ["karate", "les_miserables"]` and `seeds = [0, 1]` for two weighted
#   graphs that the paper does not have.
# - Set `networks = ["fb_small_a"]` and `seeds = list(range(20))` to see how far single
#   draws can stray.
# - Set `steps = 500` with a few small networks. Which of the three metrics suffers
#   most?
