# %% [markdown]
# # Solve a black box of resistors
#
# A sealed box has some pins, and resistors between them. You may put an ohmmeter across
# any two pins. What is inside, how many readings does it take to find out, and how do
# you know that you are done?
#
# You need to know what an effective resistance is, which [the tour](01_tour.ipynb)
# explains, and what a least-squares fit is.
#
# This is the paper's problem, but real resistors span decades and a meter's error is a
# share of its reading. The paper's squared error then sees only the largest readings:
# to fit 10 Ω as 20 costs less than to miss 30 kΩ by a thousandth. In return, a circuit
# is *sparse*: of all the pairs of pins, few have a resistor.
#
# ## The method
#
# erlib's `newton` compares the readings $\bar r_s$ with the graph's own $r_s(w)$ on a
# logarithmic scale, and pays a price $p$ for each resistor. With $\sigma_s$ a reading's
# relative error, which comes from its digits unless you state it, it minimises
#
# $$
# \frac12 \sum_s \left( \frac{\log \bar r_s - \log r_s(w)}{\sigma_s} \right)^2
# + p \cdot (\text{the number of resistors}), \qquad w \ge 0 .
# $$
#
# **The unknowns** are the *leverages* $x_e = w_e r_e$: the share of a current between a
# resistor's two ends that takes the resistor itself. A leverage lies between 0 and 1
# whatever the unit, so a near short and a megohm are treated alike. With $b$ a pair's
# incidence vector and $L^+$ the Laplacian's pseudoinverse, the reading $s$ falls with
# the leverage of the pair $e$ at the *slope*
#
# $$
# J_{es} = -\frac{\partial \log r_s}{\partial x_e}
# = \frac{(b_s^\top L^+ b_e)^2}{r_s \, r_e} .
# $$
#
# **A step** takes the readings to be linear in the leverages, and solves that problem
# (Gauss-Newton). With a row of $J$ for every pair, a step on $n$ pins would take $n^6$
# operations. So it changes only a *working set*: the present resistors, and two more
# pairs for each pin. One is a near pin, and the other the pair that would best explain
# what the present resistors cannot.
#
# **The price** cannot be minimised as it stands, so each step charges for leverage
# instead. Most of what a pair does to the readings, the other resistors could imitate.
# Call the squared length of the rest $c_e$, in units of $\sigma$. The readings then fix
# $x_e$ to within $1/\sqrt{c_e}$, and the charge is a few times $\sqrt{c_e}\,x_e$. So a
# resistor stays only if it is as many standard errors above zero. This is *sparse
# Bayesian learning*. The first steps pretend that $\sigma$ is 10%, which places the
# resistors that matter most, and later ones lower it to the readings' own.

# %% tags=["parameters"]
pins = 10
decades = 4  # the resistors run from 10 ohms up
digits = 4  # of each reading
seed = 0  # draws the box
# The experiment: pins, decades, share of the pairs
box_sizes = [[10, 4, 1], [30, 4, 1], [20, 3, 0.5], [60, 3, 0.5]]
seeds = [0, 1, 2, 3, 4, 5, 6]  # a box for each
folder = ""  # where to save figures and tables

# %%
import itertools
import warnings

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd

import erlib
from compendium import boxes
from compendium.names import METHODS
from compendium.study import Study, check, say

study = Study("31_black_box", globals())

# %% [markdown]
# ## One box
#
# We make up a box, so that there is a truth to compare with, and read all its pairs.
# The solver gets only the readings. `errors=True` asks for the standard errors.

# %%
box = boxes.box(pins, decades, seed)
measurements = erlib.sample(box, digits=digits)
fit = erlib.learn(measurements, errors=True, progress=False)
lowest = measurements.values.min()
highest = measurements.values.max()
print(f"{len(measurements)} readings, from {lowest:,g} to {highest:,g} ohms")

# %% tags=["nbval-ignore-output"]
truth = nx.to_numpy_array(box)
leverages = truth * erlib.effective_resistance(box)


def as_ohms(weight):
    return f"{1 / weight:,.1f}" if weight else "none"


rows = []
for u, v in np.argwhere(np.triu(truth + fit.weights)).tolist():
    weight = fit.weights[u, v]
    determined = weight > 0 and (u, v) not in fit.undetermined
    rows.append(
        {
            "pins": f"{u}-{v}",
            "true ohms": as_ohms(truth[u, v]),
            "found ohms": as_ohms(weight),
            "standard error, %": 100 * fit.errors[u, v] / weight if weight else None,
            "determined": "yes" if determined else "no",
            "true leverage": leverages[u, v],
        }
    )
study.table(
    pd.DataFrame(rows), "The box, and what its readings tell of it.", "1_resistors"
)

# %% [markdown]
# A resistor is *determined* if its standard error is at most 5%. The others have a
# small leverage, because a much smaller resistance runs beside them, or end at one of
# two pins that the digits cannot tell apart.
#
# The figure sets the fit beside plain least squares, which is the paper's Problem 2.
# That matches the large readings, and misses the small ones, as its warning says.

# %% tags=["nbval-ignore-output"]
plain = erlib.learn(measurements, "gd", progress=False)

places = nx.circular_layout(box)


def show_box(axes, graph, title, dashed=()):
    """Each resistor is labelled with its ohms, to three digits."""
    styles = ["--" if edge in dashed else "-" for edge in graph.edges]
    look = {"node_color": "0.88", "edge_color": "0.4", "style": styles}
    nx.draw(graph, places, axes, with_labels=True, **look)

    labels = {}
    for u, v, weight in graph.edges(data="weight"):
        ohms = float(f"{1 / weight:.3g}")
        labels[u, v] = f"{ohms:,g}"
    nx.draw_networkx_edge_labels(
        graph, places, labels, label_pos=0.62, font_size=8, ax=axes
    )
    axes.set_title(title)


figure, panels = plt.subplots(2, 2, figsize=(9.5, 8.6))
show_box(panels[0, 0], box, "The true box, in ohms")
show_box(
    panels[0, 1],
    fit.graph,
    "Found by newton; dashed if not determined",
    dashed=fit.undetermined,
)

left, right = panels[1]
for result, method in ((plain, "faster"), (fit, "newton")):
    look = {**METHODS[method]._asdict(), "linestyle": "none"}
    missed = 100 * abs(result.fitted / measurements.values - 1)
    left.loglog(measurements.values, np.maximum(missed, 1e-4), **look)
    both = np.triu(truth * result.weights > 0)
    right.loglog(1 / truth[both], 1 / result.weights[both], **look)
right.axline((100, 100), (1000, 1000), color="0.6", linewidth=0.7, zorder=0)
left.set(
    xlabel="Reading (ohms)",
    ylabel="Missed by (%; at least 0.0001)",
    title="The readings",
)
right.set(xlabel="True resistor (ohms)", ylabel="Found (ohms)", title="The resistors")
left.legend()
study.figure(figure, "box")

# %%
if study.has_committed_parameters():
    check(
        "newton fits every reading to 0.2%",
        abs(fit.fitted / measurements.values - 1) < 0.002,
    )
    check(
        "least squares misses some reading by over 5%",
        abs(plain.fitted / measurements.values - 1).max() > 0.05,
    )
    sure = np.triu((fit.weights > 0) & (fit.errors <= 0.05 * fit.weights))
    check(
        "each determined resistor is right to 10%",
        abs(fit.weights - truth)[sure] < 0.1 * truth[sure],
    )

# %% [markdown]
# ## Is this the answer?
#
# A close fit proves little, since enough resistors can match almost any readings. So
# erlib tries to break its own answer. It calls a graph *verified* if the graph has
# every reading to its precision, there are at least two readings for each resistor, and
# no resistor can be dropped or traded for another without the readings showing it.
#
# The smallest example has two pins, a and b, that hang from a third by 1 and 3 Ω.
# Unless a is read against b, b could as well hang from a by 2 Ω. Here they hang from
# the end of a chain, and we leave that one reading out.

# %%
fork = nx.path_graph(["p", "q", "r", "s", "t"])
fork.add_edge("t", "a", weight=1 / 1)
fork.add_edge("t", "b", weight=1 / 3)
every_pair = erlib.sample(fork)
a_against_b = [every_pair.nodes.index("a"), every_pair.nodes.index("b")]
is_kept = (every_pair.pairs != a_against_b).any(axis=1)
one_missing = erlib.Measurements(
    every_pair.nodes, every_pair.pairs[is_kept], every_pair.values[is_kept]
)

undecided = erlib.learn(one_missing, noise_sd=0, errors=True, progress=False)
decided = erlib.learn(every_pair, noise_sd=0, progress=False)
print(f"Without a-b: verified is {undecided.verified}. Next: {undecided.next_pair}.")
print(f"With it: verified is {decided.verified}, since {decided.verification}.")
check("the fork needs its last reading", decided.verified and not undecided.verified)

# %% [markdown]
# `fit.verification` gives the grounds in words, or names a trade that the readings
# would not notice. It is no proof. It takes the readings to be right and the pins to be
# all the nodes there are, and a far denser circuit may have the same readings.
#
# ## How many readings does a network need?
#
# Each resistor is one unknown, so it takes at least one reading. But we must also find
# out where the resistors are. We read random pairs of two networks to five digits: a
# box of 30 pins whose resistors span three decades, and a grid of 36 nodes whose
# resistors differ by a factor of two or so. A resistor is *found* if it comes out
# within 5%. Those with a leverage below 0.05 hardly change a reading, and do not count.

# %% tags=["nbval-skip"]
families = {
    "box of 30 pins": lambda draw: boxes.box(30, 3, draw),
    "grid of 36 nodes": lambda draw: boxes.weighted_grid(6, draw),
}
rows = []
for (family, make), per_resistor, draw in itertools.product(
    families.items(), (2, 3, 4, 6, 9), seeds
):
    graph = make(draw)
    readings = erlib.sample(
        graph, per_resistor * nx.density(graph), seed=draw, digits=5
    )
    with warnings.catch_warnings(action="ignore"):  # too few readings may be missed
        result = erlib.learn(readings, "newton", progress=False)
    rows.append(
        {
            "family": family,
            "per_resistor": per_resistor,
            "found": 100 * np.mean(boxes.found(result, graph)),
            "verified": 100 * result.verified,
            "is_right": boxes.has_the_edges(result, graph),
        }
    )
sweep = pd.DataFrame(rows)

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.6), sharey=True)
for (family, group), look in zip(
    sweep.groupby("family"), ("C0o-", "C1s--"), strict=True
):
    means = group.groupby("per_resistor")[["found", "verified"]].mean()
    left.plot(means.found, look, label=family)
    left.plot(group.per_resistor, group.found, look[:2] + ".", alpha=0.3)
    right.plot(means.verified, look)
left.set(
    xlabel="Readings for each resistor",
    ylabel="%",
    title="Resistors found: each draw, and the mean",
)
right.set(xlabel="Readings for each resistor", title="Draws that are verified")
left.legend()
study.figure(figure, "readings_needed")

verified = sweep[sweep.verified > 0]
say(
    f"Of these {len(sweep)} fits, {len(verified)} are verified, and"
    f" {verified.is_right.sum()} of those have exactly the true resistors."
)
if study.has_committed_parameters():
    found = sweep.groupby(["per_resistor", "family"]).found.mean()
    check("every verified graph is right", verified.is_right)
    check("two readings a resistor find under half", found[2] < 50)
    check("four find nearly all", found[4] > 90)
    last = sweep[sweep.per_resistor == 6].groupby("family").verified.mean()
    check(
        "the box is verified later", last["box of 30 pins"] < last["grid of 36 nodes"]
    )

# %% [markdown]
# Two readings for each resistor find under half of them, and four find nearly all. The
# box is verified later than the grid. Its pins that hang by one resistor make forks
# like the one above, each of which only one particular reading decides. Chosen readings
# therefore go further than random ones.
#
# ## Which pair next?
#
# With pairs unmeasured, `fit.next_pair` is the one whose resistance the fit is least
# sure of. We begin with a ring of readings, 0-1, 1-2 and so on, and add one reading at
# a time: the suggested one, or a random one.

# %% tags=["nbval-ignore-output"]
pairs = list(map(tuple, measurements.pairs.tolist()))
ring = [i for i, (u, v) in enumerate(pairs) if v - u in (1, pins - 1)]
shuffled = np.random.default_rng(seed).permutation(len(pairs))
shuffled = [i for i in shuffled if i not in ring]

history = []
for order in ("suggested", "random"):
    taken = list(ring)
    while True:
        some = erlib.Measurements(
            measurements.nodes, measurements.pairs[taken], measurements.values[taken]
        )
        step = erlib.learn(some, errors=True, check=False, progress=False)
        predicted = erlib.effective_resistance(step.weights)[
            tuple(measurements.pairs.T)
        ]
        missed = abs(predicted / measurements.values - 1).max()
        history.append({"order": order, "readings": len(taken), "missed": 100 * missed})
        if step.next_pair is None:
            break
        if order == "suggested":
            taken.append(pairs.index(step.next_pair))
        else:
            taken.append(shuffled[len(taken) - len(ring)])
history = pd.DataFrame(history)

figure, axes = plt.subplots(figsize=(6.5, 3.4))
for (order, group), look in zip(
    history.groupby("order"), ("C6s--", "C0o-"), strict=True
):
    axes.semilogy(
        group.readings, group.missed, look, markersize=4, label=f"{order} pairs"
    )
axes.set(
    xlabel="Readings taken",
    ylabel="Worst error over all pairs (%)",
    title="How well the fit predicts the box",
)
axes.locator_params("x", integer=True)
axes.legend()
study.figure(figure, "next_pair")

last_miss = history[history.missed > 1].groupby("order").readings.max()
needed = last_miss.reindex(["suggested", "random"]) + 1
needed = needed.fillna(len(ring)).astype(int)
say(
    f"Every pair is predicted to 1% from {needed.suggested} suggested readings on,"
    f" and from {needed.random} random ones, of {len(pairs)}."
    " That is one box and one random order."
)

# %% [markdown]
# ## Many boxes
#
# *Covered* is the share of all resistors whose true weight lies in the 95% interval,
# the fitted weight ± 1.96 standard errors. The method is not told the number of
# resistors or their range, and its constants were chosen on other seeds.
# [A benchmark](../docs/benchmarks/sparse.md) goes on to larger boxes.

# %% tags=["nbval-skip"]
rows = []
for size, span, fraction in box_sizes:
    found = []
    covered = []
    worst = []
    verified_count = 0
    for draw in seeds:
        graph = boxes.box(size, span, draw)
        readings = erlib.sample(graph, fraction, seed=draw, digits=digits)
        with warnings.catch_warnings(action="ignore"):  # the table shows the misfit
            result = erlib.learn(readings, errors=True, progress=False)
        found += boxes.found(result, graph)
        covered += boxes.covered(result, graph)
        worst.append(100 * abs(result.fitted / readings.values - 1).max())
        verified_count += result.verified
    rows.append(
        {
            "pins": size,
            "decades": span,
            "fraction": fraction,
            "found %": 100 * np.mean(found),
            "covered %": 100 * np.mean(covered),
            "worst reading, %": max(worst),
            "boxes verified": verified_count,
        }
    )
table = pd.DataFrame(rows)
study.table(table, f"{len(seeds)} boxes a row, read to {digits} digits.", "2_boxes")

# %% [markdown]
# ## What it shows
#
# **From all pairs, nearly every resistor that matters is found**, every reading is
# matched, and the intervals mean about what they say. Few of these boxes are verified
# all the same. Four digits cannot tell whether a resistor is there if a thousand times
# more current flows beside it, and one such doubt is enough.
#
# **From half the pairs, most resistors are still found,** and more so in the larger
# box, which has more readings for each resistor. Here the search has false minima. Most
# of them keep two pins apart that a small resistor joins, so `newton` starts again with
# some unmeasured pairs shorted.
#
# **Where it fails.** The errors describe the graphs near the one that was found, and
# the others that the restarts came across. With few pairs, a quite different box can
# have the same readings. The search can also stay in a false minimum, which matches the
# readings less closely than their digits allow. Neither kind of fit is verified.

# %% tags=["nbval-skip"]
if study.has_committed_parameters():
    whole = table[table.fraction == 1]
    half = table[table.fraction < 1]
    check(
        "from all pairs, at least 95% of the resistors are found",
        whole["found %"] >= 95,
    )
    check("from half the pairs, over 65% are", half["found %"] > 65)
    check("more in the larger box", half["found %"].is_monotonic_increasing)
    check("from all pairs, each is fitted to 0.2%", whole["worst reading, %"] < 0.2)
    check("few are verified", whole["boxes verified"] < len(seeds) / 2)
    check("the 95% intervals cover at least 90%", table["covered %"] >= 90)
    check("from all pairs, at most 99%", whole["covered %"] <= 99)

# %% [markdown]
# ## Things to try
#
# - Set `digits = 3`, or `decades = 6`. Which resistors are no longer determined?
# - Slip a decimal point, and let erlib find it. In a new cell:
#   `values = measurements.values.copy(); values[5] *= 10`, and then
#   `erlib.learn(erlib.Measurements(measurements.nodes, measurements.pairs, values))`.
# - Solve a box of your own from a terminal:
#   `erlib learn readings.csv --errors --relative-error 0.002`.
#   [Your own file](30_your_own_file.ipynb) shows the layout.
