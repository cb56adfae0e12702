# %% [markdown]
# # Figure 6: the convex relaxation on Grid
#
# Least squares is not convex, so descent comes with no guarantee. The paper therefore
# offers a second formulation that can be solved to optimality (Sections 3.3 and 4.3).
# It claims (Section 5.2) that this does not return the graph even from complete and
# exact data, but that its heaviest edges tend to the grid.
#
# ## Problems 3 and 4
#
# **Problem 3** reads each measurement $\bar r(u, v)$ as an upper bound, and asks for
# the lightest graph that stays below all of them:
#
# $$
# \min_{L}\ \operatorname{tr} L \quad \text{such that} \quad
# \chi_{uv}^\top L^+ \chi_{uv} \le \bar r(u, v) \quad \text{for each measured pair}.
# $$
#
# $L$ ranges over graph Laplacians, and its trace is twice the total weight. $L^+$ is
# its pseudoinverse, and $\chi_{uv}$ is 1 at $u$, -1 at $v$ and 0 elsewhere, so the left
# side is the [effective resistance](01_tour.ipynb). More weight always lowers
# resistances, so the objective pushes against the constraints. Each constraint holds
# exactly if a certain matrix has no negative eigenvalue, written $\succeq 0$ (this is
# Schur's complement lemma). That gives **Problem 4**, a semidefinite program (SDP):
#
# $$
# \min_{L}\ \operatorname{tr} L \quad \text{such that} \quad
# \begin{bmatrix} L & \chi_{uv} \\ \chi_{uv}^\top & \bar r(u, v) \end{bmatrix} \succeq 0
# \quad \text{for each measured pair}.
# $$

# %% tags=["parameters"]
figure_fractions = [0.1, 0.25, 0.5, 1]  # shares of the pairs that are measured
figure_noise = [0, 0.1, 1]  # its standard deviation over the mean resistance
seed = 0
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import cvxpy as cp
import networkx as nx
import numpy as np
from matplotlib.lines import Line2D
from scipy.spatial.distance import squareform

import erlib
from compendium import drawing
from compendium.study import Study, check

study = Study("08_figure6_convex", globals())

# %% [markdown]
# ## By hand
#
# On a 3 by 3 grid we can hand Problem 4 to cvxpy as it stands. Adding a constant to
# every entry of $L$ changes no resistance, and spares the solver a singular matrix.

# %%
small = erlib.sample(nx.grid_2d_graph(3, 3), fraction=0.6, seed=0)
identity = np.eye(9)
u, v = np.triu_indices(9, 1)
B = identity[u] - identity[v]

w = cp.Variable(len(B), nonneg=True)
L = B.T @ cp.diag(w) @ B
constraints = []
for (a, b), bound in zip(small.pairs, small.values, strict=True):
    chi = (identity[a] - identity[b])[:, None]
    constraints.append(cp.bmat([[L + 1, chi], [chi.T, np.array([[bound]])]]) >> 0)
problem = cp.Problem(cp.Minimize(cp.trace(L)), constraints)
least_trace = problem.solve(solver="CLARABEL")

trace = erlib.learn(small, "convex").weights.sum()
check("erlib's solver finds the same trace", np.isclose(trace, least_trace, rtol=2e-4))

# %% [markdown]
# ## The runs
#
# At the paper's sizes that program is [very slow](10_table2_times.ipynb). erlib's
# `convex` solves Problem 3 directly, and certifies how far it is from the optimum. So
# these are the graphs that the authors' SDP defines, found another way. Noise can make
# a measurement zero or negative. No graph stays below such a bound, so those are left
# out.

# %% tags=["runs"]
from compendium.grids import grid, pick

wanted = grid(
    ["grid"], ["convex"], figure_fractions, figure_noise, [seed], keep_graph=True
)
example = pick(wanted, fraction=1, noise=0)

# %% tags=["nbval-ignore-output"]
graph = erlib.datasets.load("grid")
measurements = erlib.sample(graph, example.fraction, example.noise, example.seed)
fit = erlib.learn(measurements, "convex")
study.confirm(example, fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## The figure
#
# As in the paper, the heaviest pairs are coloured: as many as the grid has edges. The
# paper says 224, which counts each edge in both directions. It draws them red, and we
# draw them blue, since in these notebooks red means wrong. Width shows weight on one
# scale, up to that of a true edge.

# %%
places = drawing.positions(graph)
m = graph.number_of_edges()

figure, truth, panels = drawing.panel_grid(runs)
drawing.edges(truth, places, 1.2 * nx.to_numpy_array(graph))
drawing.nodes(truth, graph, places)
for axes, run in panels:
    weights = squareform(run.weights)
    heaviest = weights >= np.sort(run.weights)[-m]
    widths = 1.2 * np.minimum(weights, 1)
    drawing.edges(axes, places, widths * ~heaviest, "0.7", alpha=0.6)
    drawing.edges(axes, places, widths * heaviest, drawing.HEAVY, alpha=0.75)
    drawing.nodes(axes, graph, places)

key = {f"the {m} heaviest pairs": drawing.HEAVY, "the other pairs": "0.7"}
handles = [Line2D([], [], color=color) for color in key.values()]
figure.legend(handles, key, loc="outside lower center", ncols=2)
study.figure(figure)

# %% [markdown]
# ## What it shows
#
# Both claims hold. From all pairs without noise the blue edges are exactly the grid,
# yet the graph is not the grid: many light edges do the work of a few heavy ones, at a
# lower total weight.
#
# With few pairs it does worse than [least squares](03_figure1_grid.ipynb), and far
# worse at 25%. The cheapest way to meet a bound is an edge across that very pair, so an
# edge that was not measured is seldom found. Noise hurts too, and even all pairs do not
# cure it: the graph must meet even the bound that noise has tightened most, while the
# loosened ones never push back.

# %%
check(
    "every solution is certified to be within 0.01% of the least trace",
    runs.gap <= 1e-4,
)
if study.has_committed_parameters():
    complete = runs.query("noise == 0 and fraction == 1")
    check(
        "from all exact pairs, the blue edges are the grid",
        complete.edges_learned == 100,
    )
    check("but the graph is lighter than the grid", complete.total_weight < 0.95 * m)
    check("and its resistances are not the grid's", complete.generalization > 0.1)
    check(
        "25% of pairs or fewer give under a third of the edges",
        runs[runs.fraction <= 0.25].edges_learned < 33,
    )

# %% [markdown]
# ## Things to try
#
# - Compare `fit.fitted` with `measurements.values`. Which bounds are met with equality?
# - Set `figure_fractions = [0.6, 0.7, 0.8, 0.9]` to watch the blue edges settle.
# - Solve `small` with `erlib.learn(small, "sdp", form="paper")`, which builds the
#   program above.
