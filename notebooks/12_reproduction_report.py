# %% [markdown]
# # Reproduction report
#
# What reproduces, what does not, and where the paper is in error.
#
# A published cell is one draw. It is **reproduced** if it lies within $2 s \sqrt{1 + 1/k}$ of the mean of our $k$
# draws, $s$ being their standard deviation, and otherwise we are **better** or **worse**. The margin is at least 3
# points of edges. Errors are compared by their logarithms, with a margin of at least a factor of 2, and errors
# below 1e-4 count as equal.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
import networkx as nx
import numpy as np
import pandas as pd

import erlib
from compendium import errata, networks, tables, verdicts
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
by_hand = [Cell(suite, "grid", 0.25, noise, 0) for suite in ("paper", "convex") for noise in (0, 0.1)]
runs = study.runs([*by_hand, Cell("variance", "grid", 0.25, 0.1, 0), Cell("trace", "grid", 1, 0, 0)])
runs = runs.reindex(columns=runs.columns.union(["trace"], sort=False))

# %% [markdown]
# ## The cells of Table 3

# %%
rows = []
for cell in tables.published(3).itertuples():
    draws = runs[(runs.network == cell.network) & (runs.noise == cell.noise) & (runs.fraction == cell.fraction)]
    forms = {"default": "convex"} if cell.method == "sdp" else {"plain": "plain", "default": "default"}
    row = {"network": cell.network, "method": cell.method, "noise": cell.noise, "fraction": cell.fraction}
    if (draws.variant == forms["default"]).any() or cell.network in study.missing:
        for metric, name in tables.METRICS.items():
            for form, variant in forms.items():
                found = verdicts.verdict(getattr(cell, metric), draws[draws.variant == variant][metric], metric)
                row[f"{name}, {form}"] = "no data" if draws.empty else found
        rows.append(row)
cells = pd.DataFrame(rows, columns=None if rows else ["network", "method", "noise", "fraction"])
counts = pd.DataFrame(
    {"metric, form": name}
    | {word: (cells[name] == word).sum() for word in ("reproduced", "better", "worse", "no data")}
    for name in cells.columns[4:]
)

# %% tags=["nbval-ignore-output"]
study.table(counts, "Verdicts on the cells of Table 3.", "1_summary")
study.table(cells, "The verdict on each cell of Table 3.", "2_cells")

# %% [markdown]
# The plain form is far from converged within its step limit, which is the likely reason where it is worse: the paper
# does not say how long it ran. Where the default form is worse under noise, it has converged and so fitted the noise.
# The k-NN rows are on another draw of the graph.
#
# ## The claims in the text
#
# Each claim is put as a range, which is our reading of its words. It is reproduced if our mean is within two standard
# errors of that range.

# %% tags=["nbval-ignore-output"]
(example,) = study.networks(["les_miserables"])
claims = pd.DataFrame(claim.row() for claim in verdicts.claims(runs, example, networks.load(example)))
study.table(claims, "The paper's quantitative claims. For its times, see Table 2.", "3_claims")

# %% [markdown]
# ## Errata
#
# ### 1. The noise
#
# The text sets the *variance* to 0.1 times the mean resistance. Table 3 fits a *standard deviation* of 0.1 times
# the mean resistance. The objective tells them apart, because it ends near the noise's share of the data.

# %%
readings = []
for metric, name in tables.METRICS.items():
    both = tables.summary(runs, metric, {"default": "sd reading", "variance": "variance reading"})
    paper = tables.published(3).query("method != 'sdp'").set_index(tables.CELL)[metric].rename("published")
    readings.append(both.dropna(subset="variance reading").join(paper).drop(columns="draws").assign(metric=name))
readings = pd.concat(readings).reset_index()
readings.insert(3, "metric", readings.pop("metric"))
objectives = readings[readings.metric == "objective"].dropna(subset="published")
misses = {name: np.abs(np.log(objectives[name] / objectives.published)) for name in ("sd reading", "variance reading")}
check("every published objective is nearer the sd reading", (misses["sd reading"] < misses["variance reading"]).all())

# %% tags=["nbval-ignore-output"]
study.table(readings, "The two readings of the noise, fitted by gd.", "4_noise")

# %% [markdown]
# ### 2 and 3. Table 1 and k-NN
#
# Table 3's own densities contradict Table 1's edge counts. k-NN is not specified. We follow the authors' demo: 80
# points in three dimensions, in two clusters of deviation 0.3 around (0.6, 0, 0) and (0, 0.6, 0), each joined to
# its 7 nearest.

# %%
print(f"Grid: 5.56% of the pairs are {0.0556 * 64 * 63 / 2:.0f} edges, where Table 1 has 224")
print(f"k-NN: 11.58% are {0.1158 * 80 * 79 / 2:.0f}, where Table 1 has 560; ours has {len(networks.load('knn').edges)}")
print(
    f"FB Large B: {30023 / (795 * 794 / 2):.2%} dense at 795 nodes, and {30023 / (744 * 743 / 2):.2%} at the true 744"
)

# %% [markdown]
# ### 4. The initialiser
#
# $CRC$ is negative semidefinite, so the printed $+\lambda I$ moves its eigenvalues towards zero. And the shortest-path
# fill is infinite whenever the measured pairs do not link all nodes.

# %%
signs = errata.initialiser_signs(erlib.sample(networks.load("grid"), 0.25))
print({name: round(value, 2) for name, value in signs.items()})
check("the other sign gives the lower objective", signs["mended"] < signs["printed"])
print(f"At n = 40 and f = 10%, {errata.share_disconnected(40, 0.1):.0%} of draws are disconnected")

# %% [markdown]
# ### 5. The proof of Theorem 1
#
# The linear system has the wrong sign. The closed form is right.

# %%
errors = errata.linear_system_errors(networks.load("karate"))
check("Mx = r gives the pseudoinverse, and Mx = -r does not", errors["Mx = r"] < 1e-10 < 0.01 < errors["Mx = -r"])

# %% [markdown]
# ### 6. Theorem 3 on weighted graphs
#
# The authors' code scales each column of $AD^{-1}$ by its maximum, which assumes unit weights. The paper's alpha is
# also not networkx's.

# %%
karate = networks.load("karate")
errors = errata.pagerank_scaling_errors(karate)
check(
    "column maxima fail, and the stationary vector works",
    errors["stationary vector"] < 1e-10 < 0.1 < errors["column maxima"],
)
theirs = list(nx.pagerank(karate, (1 - 0.15) / (1 + 0.15), {0: 1}, tol=1e-12).values())
check("damping = (1 - alpha)/(1 + alpha)", np.allclose(erlib.personalized_pagerank(karate, alpha=0.15)[0], theirs))

# %% [markdown]
# ### 7. The semidefinite program
#
# The authors' code asks only that $L$ be positive semidefinite, not that it be a Laplacian. That does no harm. At the
# optimum $L^2 = L(y)$ for the multipliers $y \ge 0$, and the square root of a Laplacian is a Laplacian. So the
# published `sdp` rows are Problem 3's.

# %%
seen = erlib.sample(nx.petersen_graph(), 0.6, noise=0.2)
relaxed = errata.without_laplacian_constraint(seen)
check("that optimum has no negative weight", np.triu(relaxed, 1).max() < 1e-4)
check("and it is Problem 3's", np.isclose(np.trace(relaxed), erlib.learn(seen, "convex").weights.sum(), rtol=2e-4))

# %% [markdown]
# ### 8. One draw a cell
#
# Draws of one cell differ by several points, so small differences in Table 3 mean little.

# %% tags=["nbval-ignore-output"]
ranges = runs[runs.variant == "default"].groupby(tables.CELL).edges_learned.agg(np.ptp)
print(f"The widest range among one cell's draws: {ranges.max():.1f} points")
