# %% [markdown]
# # The theorems, on a graph small enough to see
#
# The paper proves that *all* the similarities of a graph determine it (Sections 4.1 and
# 4.4), and derives the gradient that its descent follows when some are missing (Section
# 4.2). This notebook states each result, carries it out by hand on six nodes, and
# compares that with `erlib`.

# %% tags=["parameters"]
weighted_edges = [  # u, v, weight
    [0, 1, 2],
    [0, 2, 1],
    [1, 2, 1],
    [2, 3, 0.5],
    [3, 4, 1],
    [3, 5, 3],
    [4, 5, 1],
]
alpha = 0.15  # the chance that PageRank's walk restarts
seed = 0
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path

import erlib
from compendium.study import Study, check
from erlib import theorems

study = Study("02_theorems", globals())
np.set_printoptions(precision=3, suppress=True)


def same(computed, expected):
    return np.isclose(computed, expected, rtol=1e-6, atol=1e-7)


# %% [markdown]
# ## The graph and its resistances
#
# $A$ is the $n \times n$ matrix of edge weights, and the diagonal matrix $D$ holds its
# row sums, the degrees. The Laplacian is $L = D - A$. With $L^+$ its pseudoinverse, and
# $e_u$ the vector that is 1 at node $u$ and 0 elsewhere, the **effective resistance**
# is
#
# $$
# r(u, v) = (e_u - e_v)^\top L^+ (e_u - e_v) = L^+_{uu} + L^+_{vv} - 2 L^+_{uv}.
# $$

# %%
graph = nx.empty_graph(1 + max(max(u, v) for u, v, _ in weighted_edges))
graph.add_weighted_edges_from(weighted_edges)
n = len(graph)
identity = np.eye(n)
A = nx.to_numpy_array(graph)
D = np.diag(A.sum(axis=1))
L = D - A

X = np.linalg.pinv(L, rcond=1e-10)
R = X.diagonal()[:, None] + X.diagonal() - 2 * X
check(
    "erlib.effective_resistance gives the same",
    same(erlib.effective_resistance(graph), R),
)


# %%
def show_graph(axes, weights, name):
    """Edges are labelled with their weights. Negative ones are red."""
    drawn = nx.from_numpy_array(np.round(weights, 2))
    places = nx.circular_layout(drawn)
    labels = {(u, v): f"{weight:g}" for u, v, weight in drawn.edges(data="weight")}
    widths = np.array([weight for *_, weight in drawn.edges(data="weight")])
    colors = np.where(widths < 0, "#CC3311", "0.3")
    nx.draw(
        drawn,
        places,
        axes,
        width=0.3 + 1.3 * abs(widths),
        edge_color=colors,
        node_color="0.88",
        with_labels=True,
    )
    look = {"font_size": 8, "rotate": False, "bbox": {"color": "white", "pad": 0.5}}
    nx.draw_networkx_edge_labels(
        drawn, places, labels, label_pos=0.375, ax=axes, **look
    )
    axes.set_title(name)


def show_matrix(axes, values, name):
    axes.imshow(values, cmap="Blues", vmax=1.7 * np.nanmax(values))
    for (u, v), value in np.ndenumerate(values):
        text = "?" if np.isnan(value) else f"{abs(value):.2f}"
        axes.text(v, u, text, ha="center", va="center", size=8)
    axes.set(title=name, xticks=range(len(values)), yticks=range(len(values)))


# %% [markdown]
# The default graph is two triangles and a weak bridge, 2-3. Nodes of one triangle are
# near each other, and all routes to the other triangle share the bridge's resistance,
# which is the reciprocal of its weight.
#
# ## Theorem 1: all resistances determine the graph
#
# Let $R$ hold all the resistances, and let
# $C = I - \frac{1}{n} \mathbf{1} \mathbf{1}^\top$ subtract means. The terms $L^+_{uu}$
# and $L^+_{vv}$ are constant along the rows or the columns of $R$, so centring removes
# them and leaves $CRC = -2 L^+$. Hence
#
# $$
# L = -2\, (C R C)^+ .
# $$
#
# This solves the paper's **Problem 1.1**, in which all pairs are measured without
# noise, in $O(n^3)$ time. Problem 1.2 has only some of the pairs, and Problem 1.3 adds
# noise.

# %%
C = identity - 1 / n
# Minus L, off the diagonal
recovered = 2 * np.linalg.pinv(C @ R @ C, rcond=1e-10) * (1 - identity)
check("the formula returns the weights", same(recovered, A))
check("so does theorems.from_resistances", same(theorems.from_resistances(R), A))

errors = np.triu(np.random.default_rng(seed).normal(0, 0.02 * R.mean(), (n, n)), 1)
from_noisy = theorems.from_resistances(R + errors + errors.T)

figure, panels = plt.subplots(1, 4, figsize=(12, 3.1))
show_graph(panels[0], A, "The true graph")
show_matrix(panels[1], R, "Its resistances")
show_graph(panels[2], recovered, "Theorem 1")
show_graph(panels[3], from_noisy, "Theorem 1, with noise of 2%")
study.figure(figure, "1_resistances")

# %% [markdown]
# The last panel shows where the theorem fails. It inverts a matrix, and that magnifies
# noise: edges appear that do not exist, and some have *negative* weights.
# [The report](12_reproduction_report.ipynb) measures this on the paper's synthetic
# graphs.
#
# ## Hitting and commute times
#
# A random walk leaves each node along an edge chosen in proportion to its weight. The
# **hitting time** $h(u, v)$ is the expected number of steps from $u$ to $v$, and the
# **commute time** is that of the round trip:
#
# $$
# h(u, v) = 1 + \sum_x \frac{A_{ux}}{D_{uu}} h(x, v), \quad h(v, v) = 0; \qquad
# c(u, v) = h(u, v) + h(v, u) = \operatorname{vol} \cdot\, r(u, v),
# $$
#
# where the volume $\operatorname{vol}$ is the sum of the degrees. So Theorem 1 applies
# to both. Doubling every weight changes no walk, so they tell the graph only up to its
# scale.

# %%
H = np.zeros((n, n))
for target in range(n):
    others = np.arange(n) != target
    H[others, target] = np.linalg.solve(L[others][:, others], D.diagonal()[others])

check("erlib.hitting_times gives the same", same(erlib.hitting_times(graph), H))
check("a round trip takes vol times the resistance", same(H + H.T, A.sum() * R))
check(
    "hitting times return the weights, scaled to volume 1",
    same(theorems.from_hitting_times(H), A / A.sum()),
)

# %% [markdown]
# ## Theorem 2: a tree needs only its edges to be measured
#
# In a tree, one path $P_{uv}$ joins $u$ and $v$, and resistors in series add:
#
# $$
# r(u, v) = \sum_{e \in P_{uv}} \frac{1}{w_e}.
# $$
#
# Suppose that the measured pairs include all edges, though we are not told which they
# are. Then shortest paths through the measured pairs give every missing resistance, and
# Theorem 1 does the rest.

# %%
tree = nx.to_numpy_array(nx.maximum_spanning_tree(graph))
extra = np.triu(np.random.default_rng(seed).random((n, n)) < 0.3)
is_measured = (tree + identity > 0) | extra | extra.T
partial = np.where(is_measured, erlib.effective_resistance(tree), np.nan)

filled = shortest_path(np.nan_to_num(partial))
check(
    "shortest paths and Theorem 1 return the tree",
    same(theorems.from_resistances(filled), tree),
)
check(
    "so does theorems.from_tree_resistances",
    same(theorems.from_tree_resistances(partial), tree),
)

figure, panels = plt.subplots(1, 4, figsize=(12, 3.1))
show_graph(panels[0], tree, "The true tree")
show_matrix(panels[1], partial, "Some of its resistances")
show_matrix(panels[2], filled, "Filled in by shortest paths")
show_graph(panels[3], theorems.from_resistances(filled), "Theorem 2")
study.figure(figure, "2_tree")

# %% [markdown]
# ## Theorem 3: all PageRank scores determine the graph up to its scale
#
# A *lazy* walk stays put half of the time, so one step is $W = \frac12 (I + A D^{-1})$.
# Let it also jump back to its source $u$ with probability $\alpha$ at each step. The
# **personalized PageRank** $p(u, v)$ is the share of its time that it spends at $v$.
# These scores are the columns of
#
# $$
# P = \alpha \left(I - (1 - \alpha) W\right)^{-1}, \qquad \text{so} \qquad
# W = \frac{I - \alpha P^{-1}}{1 - \alpha} \quad \text{and} \quad A D^{-1} = 2 W - I.
# $$
#
# The degrees are in proportion to the walk's stationary vector, which completes $A$.
# erlib keeps a *row* for each source, so its matrix is $P^\top$.
#
# The paper mentions that the same holds for **Katz scores**, which count the walks of
# each length $k$ with a weight $\beta^k$. (erlib calls this parameter `alpha` too, as
# networkx does.) They tell the scale as well:
#
# $$
# K = \sum_{k \ge 1} \beta^k A^k = (I - \beta A)^{-1} - I, \qquad \text{so} \qquad
# A = \frac{I - (I + K)^{-1}}{\beta}.
# $$

# %%
W = (identity + A @ np.linalg.inv(D)) / 2
P = alpha * np.linalg.inv(identity - (1 - alpha) * W)
check(
    "erlib.personalized_pagerank gives the same",
    same(erlib.personalized_pagerank(graph, alpha=alpha), P.T),
)

walk = 2 * (identity - alpha * np.linalg.inv(P)) / (1 - alpha) - identity
stationary = np.linalg.solve(identity - walk + 1, np.ones(n))
check(
    "PageRank returns the weights, scaled to volume 1",
    same(walk * stationary, A / A.sum()),
)
check(
    "so does theorems.from_pagerank",
    same(theorems.from_pagerank(P.T, alpha), A / A.sum()),
)

# The sum converges below the reciprocal of the largest eigenvalue.
beta = 0.5 / np.linalg.eigvalsh(A)[-1]
K = np.linalg.inv(identity - beta * A) - identity
check(
    "erlib.katz_similarity gives the same",
    same(erlib.katz_similarity(graph, alpha=beta), K),
)
check("Katz scores return the weights", same(theorems.from_katz(K, beta), A))

# %% [markdown]
# ## With pairs missing, two graphs can have the same measurements
#
# The theorems need every pair, or a tree's every edge. With less, the answer need not
# be unique, as the paper remarks (Section 3.2). In a path of unit resistors, the
# resistance of two nodes is the number of edges between them. So the paths 0-1-2-3 and
# 0-3-2-1 agree on four of their six pairs.

# %%
first_path = nx.to_numpy_array(nx.path_graph([0, 1, 2, 3]), nodelist=range(4))
second_path = nx.to_numpy_array(nx.path_graph([0, 3, 2, 1]), nodelist=range(4))
of_first = erlib.effective_resistance(first_path)
of_second = erlib.effective_resistance(second_path)
in_common = np.where(same(of_first, of_second), of_first, np.nan)
check("only the pairs 0-1 and 0-3 differ", np.isnan(in_common).sum() == 4)

figure, panels = plt.subplots(1, 3, figsize=(9, 3.1))
show_graph(panels[0], first_path, "One graph")
show_matrix(panels[1], in_common, "The resistances that both have")
show_graph(panels[2], second_path, "Another graph")
study.figure(figure, "3_not_unique")

# %% [markdown]
# No method can tell from those four values whether node 0 is linked to node 1 or to
# node 3. A perfect fit is therefore no proof that the graph is the true one.
#
# Why, then, is recovery from a part of the pairs possible at all? Leave one pair
# unmeasured, guess its resistance 1% too low or too high, and apply Theorem 1. Every
# guess gives a matrix that matches all the measured pairs. But it is a graph only if no
# weight is negative.


# %%
def lowest_weight(weights, factor):
    """The lowest weight if the resistance of the first and the last node is off."""
    guess = erlib.effective_resistance(weights)
    guess[0, -1] *= factor
    guess[-1, 0] *= factor
    return theorems.from_resistances(guess)[np.triu_indices(n, 1)].min()


lowest = {}
for name, weights in (("our graph", A), ("the complete graph", 1 - identity)):
    too_low = lowest_weight(weights, 0.99)
    too_high = lowest_weight(weights, 1.01)
    lowest[name] = np.array([too_low, too_high])
    print(f"In {name}, the lowest weight becomes {too_low:.2f} or {too_high:.2f}.")

if study.has_committed_parameters():
    check("both guesses give our graph a negative weight", lowest["our graph"] < -0.01)
    check("and the complete graph none", lowest["the complete graph"] > 0)

# %% [markdown]
# In the complete graph both guesses give a graph, so the missing value is free to vary.
# In ours, many weights are 0, and a wrong guess pushes some of them below it. **Each
# absent edge acts as a constraint**, and that is why a sparse graph can be learned from
# far fewer values than it has pairs.
#
# ## Problem 2 and its derivatives
#
# With pairs missing or noisy there is no closed form. **Problem 2** asks for the
# weights $w \ge 0$, one for each pair of nodes, that best match the measurements
# $\bar r$ on the measured pairs $S$:
#
# $$
# F(w) = \sum_{s \in S} \left(r_s(w) - \bar r_s\right)^2 .
# $$
#
# With Gaussian noise of one size on every value, the best $w$ is the most likely graph.
#
# Let $B$ have the row $e_u - e_v$ for each pair, so that
# $L(w) = B^\top \operatorname{diag}(w) B$. The matrix $T = B L(w)^+ B^\top$ (the
# paper's $R(w)$) has the resistances on its diagonal. Raising the weight of pair $i$
# lowers the resistance of pair $j$ at the rate $T_{ij}^2$. Write
# $\Delta = \bar r - r(w)$ on $S$ and 0 elsewhere, $I_S$ for the diagonal matrix that
# marks $S$, and $\circ$ for the entrywise product. **Propositions 1 and 2** are
#
# $$
# \nabla F = 2 (T \circ T) \Delta, \qquad
# \nabla^2 F = -4 \left(T \operatorname{diag}(\Delta) T\right) \circ T
# + 2 (T \circ T) I_S (T \circ T).
# $$
#
# $T$ has about $n^4 / 4$ entries. erlib gets the same gradient in $O(n^3)$ time from
# $L^+ L(\Delta) L^+$, without forming $T$. Central differences are the judge of both.

# %%
u, v = np.triu_indices(n, 1)
B = identity[u] - identity[v]
rng = np.random.default_rng(seed)
w = rng.uniform(0.2, 2, len(B))  # any graph
in_S = rng.permutation(len(B)) < 0.6 * len(B)
targets = np.where(in_S, R[u, v], np.nan)

T = B @ np.linalg.pinv(B.T @ np.diag(w) @ B, rcond=1e-10) @ B.T
delta = np.nan_to_num(targets - T.diagonal())
gradient = 2 * T**2 @ delta
hessian = -4 * (T @ np.diag(delta) @ T) * T + 2 * T**2 @ np.diag(in_S) @ T**2


def differences(function):
    shifts = 1e-5 * np.eye(len(w))
    changes = [function(w + h, targets) - function(w - h, targets) for h in shifts]
    return np.array(changes) / 2e-5


check(
    "Proposition 1 matches central differences",
    same(gradient, differences(theorems.objective)),
)
check("theorems.gradient gives the same", same(theorems.gradient(w, targets), gradient))
check(
    "Proposition 2 matches central differences",
    same(hessian, differences(theorems.gradient)),
)
check("theorems.hessian gives the same", same(theorems.hessian(w, targets), hessian))

# %% [markdown]
# $F$ is not convex, so descent comes with no guarantee. On complete and exact data it
# should still arrive at Theorem 1's answer, and here it does.

# %%
fit = erlib.learn(erlib.sample(graph), "gd", tol=1e-8)
if study.has_committed_parameters():
    check("descent on all pairs finds the weights to 0.01", abs(fit.weights - A) < 0.01)
    check(
        "the Hessian has a negative eigenvalue at w, so F is not convex",
        np.linalg.eigvalsh(hessian)[0] < 0,
    )
    check("noise of 2% gives Theorem 1 a negative weight", from_noisy.min() < -0.01)

# %% [markdown]
# The paper's Problems 3 and 4, a convex alternative, are in [the notebook on Figure
# 6](08_figure6_convex.ipynb).
#
# ## Things to try
#
# - Put your own connected graph into `weighted_edges`, with nodes numbered from 0.
# - Multiply all weights by 10. Which of the resistances `R`, the hitting times `H` and
#   the PageRank scores `P` change?
# - In Theorem 2, hide one of the tree's edges with
#   `partial[2, 3] = partial[3, 2] = np.nan`, and see the check fail.
