# %% [markdown]
# # Table 2: time for the convex problem
#
# The paper reports that its [convex relaxation](08_figure6_convex.ipynb) takes hours to
# days on graphs of 64 and 80 nodes, and partly for that reason does not try it on the
# Facebook networks (Section 5.2). We time the same problem, and find that the cost lies
# in how it is written down.
#
# ## One problem, three forms
#
# All three find the Laplacian $L$ of least trace whose resistances stay below the
# measured ones, $\bar r$.
#
# **The paper's form** has a matrix inequality of order $n + 1$ for each measured pair,
# on $n$ nodes, so there are up to thousands of them.
#
# **The block form** has a single one, of order $2n$. It makes $Y$ an upper bound on the
# inverse of $L + J/n$, and the measurements are then linear constraints. $J$ is the
# matrix of ones:
#
# $$
# \begin{bmatrix} L + J/n & I \\ I & Y \end{bmatrix} \succeq 0, \qquad
# Y_{uu} + Y_{vv} - 2 Y_{uv} \le \bar r(u, v).
# $$
#
# **erlib's `convex`** needs no semidefinite solver. It puts a price $y_s \ge 0$ on the
# bound of each measured pair $s$, and descends on the weights $w_e$ of all pairs $e$.
# Any prices give a lower bound on the total of the optimal weights $w^*$, from the
# current graph's resistances $r$:
#
# $$
# \sum_e w^*_e \ge
# \frac{(y \cdot r)^2}
# {(y \cdot \bar r) \max_e \left(-\partial (y \cdot r) / \partial w_e\right)} .
# $$
#
# It stops when a feasible graph is within 0.01% of that bound. This distance is the
# *gap*.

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
figure_fractions = [0.1, 0.25, 0.5, 1]  # shares of the pairs that are measured
figure_noise = [0, 0.1, 1]  # its standard deviation over the mean resistance
seed = 0
sdp_seconds = 20  # the time limit of a cvxpy run
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import pandas as pd

import erlib
from compendium import tables
from compendium.study import Study, check, say

study = Study("10_table2_times", globals())

# %% [markdown]
# ## The runs
#
# Like the published times, those of `convex` are means over the noise levels. The two
# semidefinite forms go through cvxpy, without noise and under a time limit, and the
# paper's form is tried on the smallest problem alone. The workflow gives each timed run
# the whole machine.

# %% tags=["runs"]
from compendium.grids import grid, pick

# The paper times these two.
names = [name for name in ("grid", "knn") if name in networks]
if not names:
    names = ["grid"]
wanted = grid(names, ["convex"], figure_fractions, figure_noise, [seed], timed=True)
limit = {"timed": True, "time_limit": sdp_seconds}
wanted += grid(
    names, ["sdp_block"], figure_fractions, figure_noise[:1], [seed], **limit
)
wanted += grid(
    names[:1], ["sdp_paper"], [min(figure_fractions)], figure_noise[:1], [seed], **limit
)
example = pick(wanted, method="convex", fraction=0.25, noise=0)

# %% tags=["nbval-ignore-output"]
graph = erlib.datasets.load(example.network)
measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)
fit = erlib.learn(measurements, "convex")
print(f"Certified gap: {fit.gap:.1e}")
study.confirm(example, fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## The table

# %%
rows = []
for (name, _), group in runs.groupby(["network", "fraction"], sort=False):
    native = group[group.method == "convex"]
    row = {
        "network": name,
        "constraints": int(native.measurements.iloc[0]),
        "convex, s": native.seconds.mean(),
    }
    for run in group[group.method != "convex"].itertuples():
        form = "block form" if run.method == "sdp_block" else "paper's form"
        if pd.isna(run.seconds):
            row[form] = run.note
        else:
            row[form] = f"{run.seconds:.1f} s, {run.note}"
            ratio = run.total_weight / native.total_weight.iloc[0]
            row["traces differ by"] = abs(ratio - 1)
    rows.append(row)

table = pd.DataFrame(rows).merge(tables.published(2), how="left")
table.insert(2, "published, hours", (table.pop("minutes") / 60).round(1))
study.table(
    table,
    f"Time to solve Problem 3. Ours are on {runs.cpu.iloc[0]},"
    f" with {runs.threads.max()} thread(s).",
)

# %%
native = runs[runs.method == "convex"]
say(f"The slowest single run of `convex` took {native.seconds.max():.1f} s.")
check("every run of convex certifies a gap of 0.01%", native.gap <= 1e-4)
if study.has_committed_parameters():
    check("all eight published sizes are timed", table["published, hours"].count() == 8)
    check(
        "cvxpy finds the same trace at each of them, to 0.02%",
        table["traces differ by"] < 2e-4,
    )

# %% [markdown]
# ## What it shows
#
# Seconds are enough where the paper needed hours. The published times come from other
# hardware and software (a 2.6 GHz Core i7, with MOSEK through CVX), so the ratio is
# rough, but no hardware explains a factor of thousands. Even a general solver is quick
# once the problem has one matrix inequality in place of hundreds.
#
# We did not reproduce the published times themselves: the paper's form is stopped at
# the time limit, and we have no MOSEK licence. Speed also does not make the relaxation
# a better way to find edges, as [Table 3](11_table3_recovery.ipynb) shows.
#
# ## Things to try
#
# - Try `convex` where the paper could not:
#   `erlib.learn(erlib.sample(erlib.datasets.load("fb_small_c"), 0.25), "convex")`.
# - Score `erlib.learn(measurements, "convex", tol=1e-2)` with
#   `erlib.score(..., graph)`, to see how little a looser gap changes the edges.
# - Raise `sdp_seconds`, if you can spare the time, to let the paper's form finish.
