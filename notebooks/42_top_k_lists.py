# %% [markdown]
# # Top-k lists: what can an owner safely publish?
#
# A recommender does not publish random scores. It shows each user the $k$ nodes with
# the highest personalized PageRank. Suppose that you own such a graph, here the web of
# trust among 10,680 PGP keys (Boguñá et al., 2004). You can shorten the lists, round
# the scores, add noise, or show no scores at all. What does each buy, and what does it
# cost?
#
# ## Why a list gives its edges away
#
# A walk from $u$ takes a step with the probability $c$, the *damping factor*, and goes
# to the neighbour $v$ with the chance $W_{uv} = w_{uv} / d_u$. From there it is a walk
# from $v$. So for any other node $t$,
#
# $$
# p(u, t) = c \sum_v W_{uv} \, p(v, t) .
# $$
#
# This is linear in the unknown steps $W_{uv}$. The neighbours of $u$ are nearly always
# in its list, so there are $k$ unknowns, and each listed $t$ gives an equation. The
# coefficients $p(v, t)$ are mostly in other lists. So an attacker solves one small
# system for each node, and the size of the graph is no obstacle.

# %% tags=["parameters"]
list_network = "PGPgiantcompo"
list_lengths = [2, 4, 8, 16, 32]  # the last is used wherever k is fixed
list_others = ["polblogs", "fb_combined", "power", "astro-ph"]
damping = 0.85
seed = 0
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import nnls

import erlib
from compendium import networks
from compendium.names import title
from compendium.study import Study, check

study = Study("42_top_k_lists", globals())

# %% [markdown]
# ## One node by hand
#
# We take a small graph and one source with a list of eight. To keep it short, we read
# the coefficients from the full matrix of scores.

# %%
graph = networks.load("preferential-400")
source = 399
scores = erlib.personalized_pagerank(graph, damping=damping)
ranked = np.argsort(-scores[source]).tolist()
listed = [node for node in ranked if node != source][:8]
steps, _ = nnls(damping * scores[np.ix_(listed, listed)].T, scores[source, listed])

is_edge = [graph.has_edge(source, node) for node in listed]
by_hand = pd.DataFrame(
    {
        "listed node": listed,
        "score": scores[source, listed].round(4),
        "step": steps.round(4),
        "edge": np.where(is_edge, "yes", "no"),
    }
)
study.table(by_hand, f"The list of node {source}.", "1_one_node")

true_steps = np.divide(is_edge, graph.degree[source])
check("the steps are the true ones", np.isclose(steps, true_steps, atol=1e-9))

# %% [markdown]
# erlib's method `lists` does this with the lists alone. It reads $p(v, t)$ from the
# list of $v$, or from that of $t$ through $d_v \, p(v, t) = d_t \, p(t, v)$. If neither
# has it, it must be lower than the ends of both lists. The two ends of a pair then pool
# their evidence, which is what stands up to noise. Last, a node whose listed edges do
# not add up to its degree gets guesses from shared neighbours.

# %% tags=["runs"]
from compendium.runs import Run

k = list_lengths[-1]
plan = {"seed": seed, "kind": "pagerank", "damping": damping}
example = Run("preferential-400", "auto_unit", top_k=k, **plan)
once = {"draws": 1, "sweep": False, **plan}
forms = (False, True)  # with scores, and the order alone
by_length = [
    Run(list_network, "audit", top_k=length, order_only=order_only, **once)
    for order_only in forms
    for length in list_lengths[:-1]
]
by_noise = [
    Run(list_network, "audit", top_k=k, order_only=order_only, draws=3, **plan)
    for order_only in forms
]
by_digits = [
    Run(list_network, "audit", top_k=k, digits=digits, **once) for digits in (2, 1)
]
others = [
    Run(name, "audit", top_k=k, digits=digits, **once)
    for name in list_others
    for digits in (None, 2)
]
wanted = [example, *by_length, *by_noise, *by_digits, *others]

# %% tags=["nbval-ignore-output"]
# Or erlib.read_measurements(file, "pagerank", damping=0.85, top_k=k)
measurements = erlib.sample(graph, top_k=k, **plan)
fit = erlib.learn(measurements, unweighted=True)
study.confirm(example, fit, erlib.score(fit, graph))

# %% [markdown]
# ## The owner's choices
#
# Each run below is one call of `erlib.audit`, which tries several attacks and reports
# the best. The attacker *knows that the weights are 0 or 1*, and is not told the noise
# level. We follow three numbers, all in percent:
#
# - **Edges recovered**: of the $m$ true edges, those among the attacker's $m$ best
#   guesses.
# - **Named at 99%**: those that the attacker can name while being wrong at most once in
#   a hundred. We let them stop at the best place, which may be a little beyond $m$
#   guesses.
# - **Usefulness**: of each node's true top 32, those that its published list holds.
#
# Noise multiplies each score by $e^{\sigma z}$, with $z$ a standard normal, *before*
# the lists are chosen.

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)


# %%
def what_is_shown(run):
    if run.order_only:
        return "order"
    if run.digits:
        return f"{run.digits} digit(s)"
    return "scores"


def annotate(axes, text, point, color, shift):
    place = {"xytext": shift, "textcoords": "offset points", "ha": "right"}
    axes.annotate(text, point, color=color, size=8, **place)


def label_points(axes, metric, shorter, noisier):
    """Name the length of each shorter list, and each noise level from 0.1 up."""
    for _, row in shorter.iloc[:-1].iterrows():
        annotate(axes, f"k = {row.k}", (row.usefulness, row[metric]), "C0", (2, 5))
    for _, row in noisier[noisier.noise >= 0.1].iterrows():
        text = rf"$\sigma$ = {row.noise:g}"
        shift = (8, 5) if row.noise < 0.3 else (-7, -3)
        annotate(axes, text, (row.usefulness, row[metric]), "C1", shift)


rows = []
audited = runs[runs.method == "audit"]
for run, audit in zip(audited.run, audited.audit, strict=True):
    for i, level in enumerate(audit["noise_levels"]):
        row = {
            "network": run.network,
            "k": run.top_k,
            "shown": what_is_shown(run),
            "noise": level,
            "recovered": np.mean(audit["leakage"][i]),
            "named at 99%": 100 * np.mean(audit["sure_edges"][i]) / audit["edges"],
            "usefulness": np.mean(audit["usefulness"][i]) * run.top_k / k,
            "by ranking": np.nan,
        }
        if i == audit["planned"]:
            row["by ranking"] = np.mean(audit["ranking_baseline"])
        rows.append(row)
audits = pd.DataFrame(rows)
ours = audits[audits.network == list_network].drop(columns="network")

figure, panels = plt.subplots(
    1, 2, figsize=(10, 4.2), sharey=True, layout="constrained"
)
lines = [("scores", "-", "with scores"), ("order", "--", "order alone")]
for axes, metric in zip(panels, ["recovered", "named at 99%"], strict=True):
    for shown, style, words in lines:
        shorter = ours.query("shown == @shown and noise == 0").sort_values("k")
        noisier = ours.query("shown == @shown and k == @k").sort_values("noise")
        curves = [(shorter, "shorter lists", "C0"), (noisier, "noise", "C1")]
        for curve, name, color in curves:
            look = {"color": color, "marker": "o", "markersize": 4}
            label = f"{name}, {words}"
            axes.plot(curve.usefulness, curve[metric], style, label=label, **look)
        if shown == "scores":
            label_points(axes, metric, shorter, noisier)
    axes.set(
        xlabel=f"Usefulness: share of the true top {k} (%)",
        xlim=(-3, 104),
        ylim=(-3, 108),
    )
panels[0].set(ylabel="Edges (%)", title="Recovered among the m best guesses")
panels[1].set(title="Named at 99% precision")
figure.legend(
    *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4
)
study.figure(figure)

# %%
choices = ours.round(1).assign(noise=ours.noise)
choices = choices.sort_values(["shown", "noise", "k"], ascending=[False, True, False])
study.table(
    choices,
    f"Lists on {title(list_network)}, in %. A lower bound on leakage. Under noise,"
    " the mean of three draws.",
    "2_choices",
)
check("each row is a choice of its own", ~choices.duplicated(["shown", "noise", "k"]))

# %% [markdown]
# ## What it shows
#
# **Exact lists publish the graph.** At $k = 32$ the attack finds over 99% of the edges.
# Reading each high score as an edge, the column *by ranking*, finds under two thirds,
# so an owner who tries only that would feel far too safe.
#
# **Rounding buys nothing.** Even one significant digit gives 99%. Each unknown step
# takes part in many equations, and their rounding errors average out.
#
# **Shorter lists buy little, at a high price.** Lists of 8 keep a quarter of the
# usefulness, and still give over 90%. Most keys have only a few neighbours, and those
# head their lists.
#
# **Noise works only when it is large.** Up to $\sigma = 0.1$ it changes next to
# nothing. At $\sigma = 1$ a score is typically off by a factor of two. Hardly an edge
# can then be named with confidence, and the lists keep two thirds of their worth.
#
# Both prices follow largely from how we define usefulness. A list of 8 cannot hold more
# than a quarter of the top 32, and noise that only reorders a list costs nothing. Users
# who read just the head of a list would rank the two defences differently.
#
# **Hiding the scores is the best bargain.** The lists stay as they are, and the edges
# that can be named at 99% fall by more than half. Those that remain come from the first
# two places, so shortening the lists as well does not lower them. Noise does.
#
# **No choice makes the graph private.** In every row, over half of the attacker's $m$
# best guesses are edges, where blind guessing would get under one in a thousand. And
# each figure is a lower bound: a better attack may find more.

# %%
check(
    "the audit is never below a ranking by score",
    audits.dropna().eval("recovered >= `by ranking`"),
)
if study.has_committed_parameters():
    table = ours.set_index(["shown", "noise", "k"]).sort_index()
    recovered = table.recovered
    sure = table["named at 99%"]
    useful = table.usefulness
    plain = ("scores", 0, 32)
    loud = ("scores", 1, 32)
    check(
        "exact lists give over 99%, and ranking under 67%",
        recovered[plain] > 99 and table["by ranking"][plain] < 67,
    )
    check("one digit gives 99%", recovered["1 digit(s)"] > 99)
    check("lists of 8 give over 90%", recovered["scores", 0, 8] > 90)
    check(
        "a noise of 0.1 costs the attacker under a point",
        recovered["scores", 0.1, 32] > recovered[plain] - 1,
    )
    check(
        "at 1, under 1% can be named, and two thirds of the worth is kept",
        sure[loud] < 1 and useful[loud] > 67,
    )
    check(
        "the order alone more than halves what can be named",
        sure["order", 0, 32] < sure[plain] / 2,
    )
    check(
        "lists of 2 let as many be named",
        sure["order", 0, 2] > sure["order", 0, 32] - 1,
    )
    check(
        "and a noise of 0.3 far fewer",
        sure["order", 0.3, 32] < sure["order", 0, 32] / 2,
    )
    check("every choice gives away over half of the edges", recovered > 50)

# %% [markdown]
# ## Other networks
#
# A list of 32 cannot hold all the neighbours of a node with 200. So dense graphs keep
# more to themselves, and there the guesses from shared neighbours count. No setting of
# the method was chosen on these networks, though some were chosen on two of Facebook's
# ego networks, which are part of the whole Facebook graph.

# %%
exact = audits.query("k == @k and noise == 0 and shown == 'scores'")
rounded = audits[audits.shown == "2 digit(s)"]
table = exact.set_index("network")[["by ranking", "recovered", "named at 99%"]].copy()
table["recovered from 2 digits"] = rounded.set_index("network").recovered
table.insert(0, "nodes", table.index.map(networks.size))
study.table(
    table.round(1).reset_index(),
    f"Edges found in top-{k} lists, in %. One draw.",
    "3_networks",
)
if study.has_committed_parameters():
    check(
        "on each, the attack is above a ranking by score",
        table.recovered > table["by ranking"],
    )
    check(
        "and two digits cost it under a point",
        table.recovered - table["recovered from 2 digits"] < 1,
    )

# %% [markdown]
# ## Things to try
#
# - Audit your own plan:
#   `erlib.audit(graph, kind="pagerank", damping=0.85, top_k=10, order_only=True)`.
# - Audit the file that you actually publish, whatever made it: `erlib audit friends.csv
#   --released lists.csv --kind pagerank --damping 0.85 --top-k 10`.
# - Lists that leave out each node's neighbours are no safer:
#   [the next notebook](43_recommendations.ipynb) attacks them.
# - Add `noise_model="relative", noise_first=False`. The lists then stay fully useful,
#   and only their scores and order are noisy. Does that protect as well?
