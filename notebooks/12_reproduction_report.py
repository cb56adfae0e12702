# %% [markdown]
# # Reproduction report
#
# Does the paper hold? We reran all 44 entries of its Table 3 by the authors' own
# method, tested the claims in its text, and checked its formulas.
#
# ## Conclusion
#
# **The paper's two main findings stand.** A small share of the effective resistances
# gives away a large share of the edges, and the learned graph predicts the other
# resistances. From the start in the authors' demo, 22 of the 44 published edge counts
# come out within our tolerance of at most 5 points. Of the others, 9 come out better,
# 10 worse and 3 are inconclusive. Of the 44 generalization errors, 24 come out within a
# factor of 2, 8 better and 12 worse. No claim that we tested fails outright, and no
# erratum overturns a theorem.
#
# **The start matters, and the paper's own suits its largest networks.** The text
# describes another start than the demo has. With one sign mended, it reproduces the
# edges and both errors of all four exact entries of FB Large A and B, on one draw each.
# From the demo's start, FB Large A stays below the published edges, and on FB Large B
# the objective rises in three runs of four. From FB Small A to Medium A, though, the
# demo's start finds more edges. If each entry may take either start, 31 edge counts are
# within the tolerance.
#
# **Step counts, which the paper does not give, may explain more.** On exact values at
# 25%, Grid needs several times the demo's 2,000 steps. We do not reach 21 of the 36
# published objectives, but 14 of those were still falling when we stopped. They are
# attainable: a faster descent on the same problem reaches nearly all of those on
# Facebook networks. We know no reason why exact FB Medium B and noisy Grid at 10% find
# fewer edges than published.
#
# **Its k-NN graph may have had clearer clusters than the demo's.** Our errors for the
# SDP are below the published ones, and moving the clouds apart raises them to those.
# Two exact entries of gradient descent then fit less well.
#
# **Two claims need a qualification.** On Grid and k-NN the generalization error falls
# with the objective overall, but under noise it often rises again. And that over a
# fifth of the edges is typical of larger graphs is borderline, if that means the Medium
# and Large networks. About half of their entries reach it, in our runs and in the
# published table.
#
# **A simpler attack is often stronger, which adds to the paper's warning.** The paper
# compares with blind guessing. It also notes that a resistance is mostly set by two
# degrees (Section 1.1). Degrees that are estimated in that way, from the same
# measurements, beat 20 of its 28 Facebook entries in [Table
# 3](11_table3_recovery.ipynb), though none on FB Small C, Grid or k-NN. Exact
# measurements hold much more still, as [a method that we tuned on these
# networks](20_stronger_recovery.ipynb) shows. Under noise it adds only a few points.
#
# ![Each entry of Table 3, published against rerun][plot]
#
# [plot]: ../figures/12_reproduction_report/12_reproduction_report_overview.png
#
# The plot shows every entry of the committed results. After the code that draws it come
# our departures from the paper, the rule for a verdict, the evidence for each point
# above, and the errata.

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
figure_fractions = [0.1, 0.25, 0.5, 1]  # shares of the pairs that are measured
figure_noise = [0, 0.1, 1]  # its standard deviation over the mean resistance
knn_graphs = 4  # draws of the k-NN graph itself
example_network = "fb_small_c"  # of Figure 2
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import warnings

import networkx as nx
import numpy as np
import pandas as pd

import erlib
from compendium import claims, drawing_report, errata, reasons, tables, verdicts
from compendium.names import METRICS
from compendium.study import Study, check, say

study = Study("12_reproduction_report", globals())

# The descents here take a fixed number of steps, and need not warn at the last one.
warnings.simplefilter("ignore", erlib.ConvergenceWarning)

# %% tags=["runs"]
from compendium.grids import grid, left_blank, pick
from compendium.runs import Run

draws = [[0, len(seeds)], [100, medium_draws], [400, large_draws]]
synthetic = [name for name in networks if name in ("grid", "knn")]
table3 = grid(
    networks,
    ["authors", "faster", "degree"],
    fractions,
    noise,
    seeds,
    draws=draws,
    steps=steps,
)
table3 += grid(synthetic, ["convex"], fractions, noise, seeds)
table3 = [run for run in table3 if not left_blank(run)]

# Figures 3 to 6, and Figure 2
figures = grid(
    synthetic, ["authors"], figure_fractions, figure_noise, seeds[:1], steps=steps
)
figures += grid(["grid"], ["convex"], figure_fractions, figure_noise, seeds[:1])
figures += [Run(example_network, "describe", seed=seeds[0], alpha=0.15)]

# Other draws of k-NN, as in the authors' demo and with the clusters further apart
knn = []
if "knn" in networks:
    knn += ["knn"]
    knn += [f"knn-{i}" for i in range(1, knn_graphs)]
    knn += [f"knn_apart-{i}" for i in range(knn_graphs)]
other_knn = grid(knn, ["authors", "convex"], fractions, noise, seeds[:1], steps=steps)

# FB Small D in blocks, and the noise as the paper's text has it
small_d = [name for name in networks if name == "fb_small_d"]
in_blocks = grid(small_d, ["authors_blocks"], fractions, noise, seeds[:1], steps=1000)
small = [
    name for name in networks if name in ("grid", "knn", "fb_small_a", "fb_small_b")
]
noisy = [level for level in noise if level]
as_variance = grid(
    small,
    ["authors"],
    fractions[-1:],
    noisy,
    seeds[:1],
    steps=steps,
    noise_model="variance",
)

# The least-squares entries again, from the start that the paper's text describes
paper_start = grid(
    networks, ["paper_start"], fractions, noise, seeds, draws=draws, steps=steps
)
paper_start = [run for run in paper_start if not left_blank(run)]

facts = [Run(name, "describe") for name in dict.fromkeys(networks + knn)]
wanted = table3 + paper_start + figures + other_knn + in_blocks + as_variance + facts
example = pick(table3, method="authors", network="grid", fraction=0.1, noise=0)

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## Published against rerun
#
# Each marker is one entry of Table 3. Its height is the median of our draws, and the
# grey band is our tolerance around the published value.

# %%
table_runs = runs[runs.run.isin(table3)]
start_runs = runs[runs.run.isin(paper_start)]
at_rule = verdicts.judge(table_runs)
from_paper_start = verdicts.judge(start_runs, "paper_start")
study.figure(
    drawing_report.published_against_rerun(at_rule, from_paper_start), "overview"
)

# %% [markdown]
# ## How we reran it
#
# Every verdict is by **the authors' own method**: [the descent in their
# code](06_figure4_grid_convergence.ipynb) for the GD and CD entries, and the optimum of
# [their convex problem](08_figure6_convex.ipynb) for the SDP entries. erlib's own
# methods play no part, except that `convex` finds that optimum. We implemented the
# method of [the authors'
# repository](https://github.com/cnmusco/graph-similarity-learning) anew, and did not
# run their MATLAB code.
#
# This is one such run, in plain calls.

# %% tags=["nbval-ignore-output"]
graph = study.network(example.network)
if graph:
    measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)
    options = {
        "start": "uniform",
        "step": "search",
        "max_iter": example.steps,
        "seed": example.seed,
    }
    solver = "gd" if len(graph) < 300 else "cd"
    fit = erlib.learn(measurements, solver, **options)
    study.confirm(example, fit, erlib.score(fit, graph))

# %% [markdown]
# ## Where we depart from the paper
#
# - **The paper gives no step counts.** Ours are the rule `steps`, by network size. We
#   chose it by cost and by what Grid needs.
# - **It describes a shortest-path start.** For the verdicts every pair starts at 0.001,
#   as in the authors' demo, and we run the paper's start beside that. Their code's own
#   default is a third start, with every pair at 1, which we do not run.
# - **It sets the noise's variance.** We set its standard deviation, because only that
#   fits its numbers (erratum 1).
# - **It does not publish its k-NN graph.** We use new draws of the demo's recipe, since
#   there is no other source.
# - **It shows one draw for each entry.** We take up to seven, because draws differ.
# - **It solves the SDP with MOSEK.** We use erlib's `convex`, certified to 0.01%, which
#   finds the same optimum in seconds.
#
# ## The rule for a verdict
#
# Let $x_1, \dots, x_k$ be our draws of an entry and $p$ the published value. Errors are
# compared by their logarithms. We take the gap $g$ and the spread $s$ from medians, so
# that one failed draw moves neither much:
#
# $$
# g = \left| \operatorname{median}(x) - p \right|, \qquad
# s = \operatorname{median} \left| x_i - \operatorname{median}(x) \right| .
# $$
#
# The tolerance $\tau$ is our own choice, and this rule is not the first that we tried.
# For edges it is 5 points, or a fifth of the published value if that is less. For
# errors it is a factor of 2, and all errors below the paper's last digit, 0.00001,
# count as equal.
#
# | Verdict | When |
# | --- | --- |
# | reproduced | $g \le \tau$ and $s \le \tau$ |
# | better, worse | $g > \tau$ and $g > 3 s$: ours is clearly on that side |
# | inconclusive | otherwise: our draws differ too much to tell |
#
# So a wide spread cannot earn "reproduced": most draws must agree with each other,
# though a few failed ones are ignored. An entry with a single draw has no spread, and
# is judged by its gap alone.

# %% [markdown]
# ## The verdicts on Table 3
#
# The table has 44 entries: 26 by gradient descent (GD), 10 by descent in blocks (CD)
# and 8 by the convex relaxation (SDP). Our rule gives a network fewer steps the dearer
# they are. Its top count was known beforehand to be about what Grid needs, so we judge
# the descents twice: at the end of the rule, and after the 2,000 steps of the authors'
# demo. The three largest networks get fewer than that in both: the table of entries
# gives their counts.

# %%
at_demo = verdicts.judge(verdicts.after(table_runs, 2000))
descents_at_demo = at_demo[at_demo.algorithm != "SDP"]

rows = []
for when, judged in (("our rule", at_rule), ("at most 2,000", descents_at_demo)):
    for (metric, algorithm), group in judged.groupby(
        ["metric", "algorithm"], sort=False
    ):
        counts = {word: (group.verdict == word).sum() for word in verdicts.VERDICTS}
        rows.append(
            {"metric": METRICS[metric], "steps": when, "algorithm": algorithm, **counts}
        )
summary = pd.DataFrame(
    rows, columns=["metric", "steps", "algorithm", *verdicts.VERDICTS]
)
study.table(
    summary.sort_values("metric", kind="stable"),
    "Verdicts on the entries of Table 3.",
    "1_summary",
)

# %%
ENTRY = ["network", "algorithm", "noise", "fraction"]


def entries_of(judged, metric):
    return judged[judged.metric == metric].set_index(ENTRY)


entries = entries_of(at_rule, "edges_learned")
entries = entries[["steps", "published", "ours", "verdict"]]
entries["after 2,000 steps"] = entries_of(descents_at_demo, "edges_learned").verdict
study.table(
    entries.reset_index(),
    "Edges learned, in %: each entry, with the median of our draws.",
    "2_edges",
)

# %%
errors = pd.DataFrame(index=entries.index)
for metric in ("generalization", "objective"):
    last = entries_of(at_rule, metric).verdict
    earlier = entries_of(at_demo, metric).verdict
    errors[METRICS[metric]] = last.where(last == earlier, last + " (" + earlier + ")")
study.table(
    errors.reset_index(),
    "The two errors: each entry's verdict,"
    " and in brackets that after 2,000 steps where it differs.",
    "3_errors",
)

# %% [markdown]
# ## The paper's own start
#
# The verdicts above use the start of the authors' demo. The paper's text describes
# another, which fills in the missing resistances by shortest paths (Section 4.2, with
# the sign of erratum 3 mended). So we ran every least-squares entry from that one too,
# with the same draws, line search and steps. The rows called "either" are the most
# generous reading: an entry counts as reproduced if one of the two starts reproduces
# it.

# %%
rows = []
for metric, name in METRICS.items():
    by_demo = entries_of(at_rule, metric).query("algorithm != 'SDP'").verdict
    by_text = entries_of(from_paper_start, metric).verdict
    by_either = by_demo.mask(by_text == "reproduced", "reproduced")
    by_start = {"the demo's": by_demo, "the paper's": by_text, "either": by_either}
    for start, words in by_start.items():
        counts = {word: (words == word).sum() for word in verdicts.VERDICTS}
        rows.append({"metric": name, "start": start, **counts})
starts = pd.DataFrame(rows)
study.table(starts, "Verdicts on the least-squares entries, by the start.", "starts")

# %% [markdown]
# ## Edges against steps
#
# Since the paper's step counts are unknown, here is the whole path of every draw, from
# both starts. Where a curve crosses the black line, some step count gives the published
# value. We did not choose a count for each entry that way.

# %%
descents = table_runs[table_runs.method == "authors"]
degree_runs = table_runs[table_runs.method == "degree"]
figure = drawing_report.edges_against_steps(
    pd.concat([start_runs, descents]), degree_runs
)
study.figure(figure, "steps")

# %% [markdown]
# ## k-NN depends on the graph
#
# The paper's k-NN graph is lost, so its entries are compared with another graph. Here
# are several more, with one draw of the measurements each. In the authors' demo the
# clouds' centres lie 0.6 from the origin, and the clouds overlap. The paper speaks of
# clearly separate clusters, so the graphs marked "apart" have them at 0.9.

# %%
described = runs[runs.run.isin(facts)].set_index("network")
knn_runs = runs[runs.run.isin(other_knn)]
knn_runs = knn_runs.assign(apart=knn_runs.network.str.contains("apart"))

rows = []
for entry in tables.published(3).query("network == 'knn'").itertuples():
    method = "convex" if entry.method == "sdp" else "authors"
    matching = knn_runs.query(
        "method == @method and noise == @entry.noise and fraction == @entry.fraction"
    )
    if matching.empty:
        continue
    for metric in ("edges_learned", "generalization"):
        row = {
            "metric": METRICS[metric],
            "algorithm": entry.method.upper(),
            "noise": entry.noise,
            "fraction": entry.fraction,
            "published": getattr(entry, metric),
        }
        for name, apart in (("as in the demo", False), ("apart", True)):
            values = matching[matching.apart == apart][metric]
            row[name] = values.median()
            row[f"{name} low"] = values.min()
            row[f"{name} high"] = values.max()
        rows.append(row)

if rows:
    joining_edges = described.edges_between_clusters[knn]
    between = joining_edges.groupby(lambda name: "apart" in name).mean()
    say(
        f"On average {between[False]:.0f} edges join the demo's clusters,"
        f" and {between[True]:.0f} those further apart."
    )
    caption = f"k-NN over {knn_graphs} graphs of each kind: the median and the range."
    study.table(
        pd.DataFrame(rows).sort_values("metric", kind="stable"), caption, "4_knn"
    )

# %% [markdown]
# ## Why entries miss
#
# For each verdict other than "reproduced", we search the runs for what could explain
# it. These are pieces of evidence and not proofs, and where there is none the table
# says so.
#
# - *It matches after some steps*: the entry would be reproduced had we stopped there.
#   The paper may have.
# - *Still improving*: the run had not settled when our rule ended it.
# - *Draws overshoot a node's degree*: a long step left some node with over twice the
#   largest true degree. The gradient there is then tiny, and the descent does not come
#   back.
# - *The published run stopped at* a multiple of our objective: it was further from
#   converged than ours.
# - *The paper's start matches*: from the start of its Section 4.2, the entry is
#   reproduced at the end of our rule, or after the steps that are given.
# - *Other graphs match*: see k-NN above.
# - *A run in blocks matches*: FB Small D's entries are labelled GD, but are nearly the
#   same whatever the noise and the fraction, like the CD entries. So we also ran it in
#   blocks, for 1,000 steps.

# %%
others = runs[runs.run.isin(other_knn + in_blocks + paper_start)]
misses = reasons.explain(at_rule, table_runs, others, described)
for metric, part in (
    ("edges_learned", "5_misses_edges"),
    ("generalization", "6_misses_error"),
    ("objective", "7_misses_objective"),
):
    table = misses[misses.metric == metric]
    if len(table):
        study.table(
            table[[*ENTRY, "published", "ours", "verdict", "reason"]],
            f"Each miss in {METRICS[metric]}.",
            part,
        )

# %% [markdown]
# ## The claims in the text
#
# Each claim is put in our own words, with the section that makes it. Most have no
# number in the paper. The range that we test is then **our reading**, and you may read
# it otherwise. A *case* is one setting, by the median of its draws. A claim *holds* if
# all its cases are in the range. Where the paper itself says "typically", over half are
# enough, and where it says "nearly all", nine in ten. The runs begin at the demo's
# start and end at our limit on the steps, so a claim about how low an error gets may
# hold only in part through our choices.
#
# One claim needs no descent: that Theorem 1's closed form is unstable under noise. We
# give it all pairs of Grid and k-NN with a noise of 1%, and see how much of the weight
# that it returns is negative. It is about a quarter, so the claim is right in
# substance, and its "in part" comes only from where we drew the line.

# %%
negative = []
for name in ("grid", "knn"):
    measurements = erlib.sample(erlib.datasets.load(name), noise=0.01, seed=seeds[0])
    n = len(measurements.nodes)
    resistances = np.zeros((n, n))
    resistances[tuple(measurements.pairs.T)] = measurements.values
    weights = erlib.theorems.from_resistances(resistances + resistances.T)
    negative.append(100 * -weights[weights < 0].sum() / abs(weights).sum())

figure_runs = runs[runs.run.isin(figures)]
examined = claims.examine(table_runs, figure_runs, knn_runs, pd.Series(negative))
study.table(
    examined,
    "The paper's claims, by the authors' method. For its running times, see Table 2.",
    "8_claims",
)

# %% [markdown]
# ## Errata
#
# ### 1. The noise
#
# The paper labels its noisy entries $\sigma^2 = 0.1$, which is our noise level 0.1. Its
# text sets the noise's *variance* to that number times the mean resistance (Section
# 5.2). Its equation counts each pair in both orders, which gives twice that. The
# published numbers fit neither, but a *standard deviation* of 0.1 times the mean. The
# objective tells a variance from a deviation, because it ends near the noise's share of
# the data.

# %%
readings = runs[runs.run.isin(as_variance)].set_index(tables.SETTING)
as_sd = descents[descents.seed == seeds[0]].set_index(tables.SETTING)
paper = tables.published(3).query("method != 'sdp'").set_index(tables.SETTING)
table = pd.DataFrame(index=readings.index)
for metric, name in (("objective", "objective"), ("edges_learned", "edges %")):
    table[f"{name}, published"] = paper[metric]
    table[f"{name}, as sd"] = as_sd[metric]
    table[f"{name}, as variance"] = readings[metric]
study.table(
    table.reset_index(),
    "The two readings of the noise, by the authors' method on one draw.",
    "9_noise",
)

if study.has_committed_parameters():
    published = table["objective, published"]
    gap_as_sd = abs(np.log(table["objective, as sd"] / published))
    gap_as_variance = abs(np.log(table["objective, as variance"] / published))
    check(
        "each published objective is nearer to the reading as sd",
        gap_as_sd < gap_as_variance,
    )

# %% [markdown]
# ### 2. Table 1
#
# Three of its sizes are miscounted, as [its notebook](09_table1_networks.ipynb) shows.
#
# ### 3. The start
#
# Section 4.2 fills in the missing resistances by shortest paths, and starts from
# $-2\,(CRC + \lambda I)^+$, a regularised form of [Theorem 1](02_theorems.ipynb). Here
# $R$ holds the resistances, $C$ subtracts means and $\lambda > 0$. But for true
# resistances $CRC$ has no positive eigenvalue, so adding $\lambda I$ moves its
# eigenvalues *towards* zero: it should be subtracted. And the fill is infinite whenever
# the measured pairs do not link all nodes. The authors' descent does not call this
# start.

# %%
signs = errata.initialiser_signs(erlib.sample(erlib.datasets.load("grid"), 0.25))
print(
    f"The start's objective on Grid: {signs['printed']:.2f} as printed,"
    f" {signs['mended']:.2f} with the other sign"
)
check("the other sign gives the lower objective", signs["mended"] < signs["printed"])

disconnected = errata.share_disconnected(40, 0.1)
print(
    "With 40 nodes and 10% of the pairs,"
    f" {disconnected:.0%} of draws do not link all nodes"
)

# %% [markdown]
# ### 4. The proof of Theorem 1
#
# The proof finds the entries $x$ of the Laplacian's pseudoinverse from the resistances
# $r$, by a linear system $Mx = -r$. The sign is wrong: it should be $Mx = r$. The
# closed form is right.

# %%
karate = erlib.datasets.load("karate")
error = errata.linear_system_errors(karate)
check(
    "Mx = r gives the pseudoinverse, and Mx = -r does not",
    error["Mx = r"] < 1e-10 and error["Mx = -r"] > 0.01,
)

# %% [markdown]
# ### 5. Common neighbours
#
# Section 1.1 says that in a graph without triangles, all counts of common neighbours
# are 0. That holds only for the pairs that are edges. The two ends of a path of three
# nodes have a common neighbour.

# %%
path = nx.to_numpy_array(nx.path_graph(3))
check("the ends of a path have a common neighbour", (path @ path)[0, 2] == 1)

# %% [markdown]
# ### 6. In the authors' code: Theorem 3 on weighted graphs
#
# To get from the walk $AD^{-1}$ back to the weights, [the authors'
# code](https://github.com/cnmusco/graph-similarity-learning) divides each column by its
# largest entry. That is right only for unit weights, while the walk's stationary vector
# always works. Note too that the paper's restart probability $\alpha$ is not networkx's
# `alpha`.

# %%
error = errata.pagerank_scaling_errors(karate)
check(
    "column maxima fail, and the stationary vector works",
    error["stationary vector"] < 1e-10 and error["column maxima"] > 0.1,
)

theirs = list(nx.pagerank(karate, (1 - 0.15) / (1 + 0.15), {0: 1}, tol=1e-12).values())
check(
    "networkx's alpha is (1 - alpha)/(1 + alpha)",
    np.isclose(erlib.personalized_pagerank(karate, alpha=0.15)[0], theirs),
)

# %% [markdown]
# ### 7. In the authors' code: the semidefinite program
#
# The authors' code asks only that $L$ be positive semidefinite, not that it be a
# Laplacian as the paper says. That does no harm. At the optimum $L^2$ is a Laplacian,
# whose weights are the constraints' Lagrange multipliers, and the square root of a
# Laplacian is a Laplacian. So the published SDP entries are Problem 3's.

# %%
measurements = erlib.sample(nx.petersen_graph(), 0.6, noise=0.2)
relaxed = errata.without_laplacian_constraint(measurements)
check("that optimum has no negative weight", np.triu(relaxed, 1) < 1e-4)
least_trace = erlib.learn(measurements, "convex").weights.sum()
check("and it is Problem 3's", np.isclose(np.trace(relaxed), least_trace, rtol=2e-4))

# %% [markdown]
# ## The conclusion, checked
#
# The cell below tests the conclusion against the runs.

# %%
if study.has_committed_parameters():
    counts = entries.verdict.value_counts()
    tally = ", ".join(f"**{counts.get(word, 0)}** {word}" for word in verdicts.VERDICTS)
    say(f"In edges, of the 44 entries: {tally}.")
    holding = (examined.verdict == "holds").sum()
    say(f"Of the {len(examined)} claims, **{holding}** hold in full.")

    check("all 44 entries have a verdict", len(entries) == 44)
    check(
        "22 edge counts are reproduced, 9 are better and 10 worse",
        counts[["reproduced", "better", "worse"]] == [22, 9, 10],
    )
    reproduced = starts.set_index(["metric", "start"]).reproduced["edges learned"]
    check(
        "with either start, 31 are",
        counts["reproduced"] + reproduced["either"] - reproduced["the demo's"] == 31,
    )
    largest = from_paper_start.query(
        "network.str.startswith('fb_large') and noise == 0"
    )
    check(
        "the paper's start reproduces the exact entries of the largest networks",
        largest.verdict == "reproduced",
    )
    errors = entries_of(at_rule, "generalization").verdict.value_counts()
    check(
        "24 errors are reproduced, 8 are better and 12 worse",
        errors[["reproduced", "better", "worse"]] == [24, 8, 12],
    )
    check("no claim fails outright", examined.verdict.str.startswith("holds"))
    middle = networks[networks.index("fb_small_a") : networks.index("fb_medium_b")]
    by_text = entries_of(from_paper_start, "edges_learned").ours[middle]
    check(
        "from FB Small A to Medium A, the demo's start finds more edges",
        entries.ours[middle] > by_text,
    )
    by_faster = entries_of(verdicts.judge(table_runs, "faster"), "objective")
    on_facebook = by_faster.query("network.str.startswith('fb_')").verdict
    check(
        "the faster descent reaches nine in ten of the Facebook objectives",
        on_facebook.isin(["reproduced", "better"]).mean() > 0.9,
    )
    large_b = descents[descents.network == "fb_large_b"]
    lowest = [min(trace["objective"]) for trace in large_b.trace]
    check(
        "from the demo's start, FB Large B's objective rises in three runs",
        (large_b.objective / lowest > 1.25).sum() == 3,
    )
    worse = misses.query("metric == 'objective' and verdict == 'worse'")
    check(
        "14 of the 21 worse objectives were still falling",
        (worse.reason.str.contains("still improving").sum(), len(worse)) == (14, 21),
    )
    check(
        "Grid at 25% is not yet reproduced after 2,000 steps",
        entries["after 2,000 steps"]["grid", "GD", 0, 0.25] == "worse",
    )
    facebook = entries_of(at_rule, "objective").query("network.str.startswith('fb_')")
    check(
        "most Facebook objectives are worse than published",
        (facebook.verdict == "worse").mean() > 0.5,
    )
    sdp = misses.query("algorithm == 'SDP' and metric == 'generalization'")
    check(
        "graphs with the clusters apart match each SDP error that misses",
        sdp.reason.str.contains("apart"),
    )
    rising = examined[examined.claim.str.contains("falls with the objective")]
    check(
        "the generalization error does not always fall with the objective",
        (rising.verdict == "holds in part").any(),
    )

# %% [markdown]
# ## Things to try
#
# - Judge at another step count: `verdicts.judge(verdicts.after(table_runs, 500))`.
# - Give one miss more time: `networks = ["fb_medium_b"]`, `seeds = [0]`, `noise = [0]`
#   and `steps = 5000` take some minutes.
# - Disagree with a range? The claims are in `workflow/compendium/claims.py`, and the
#   tolerances in `workflow/compendium/verdicts.py`.
