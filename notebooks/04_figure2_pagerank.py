# %% [markdown]
# # Figure 2: PageRank against commute time
#
# The paper studies effective resistances, but suggests (Section 4.4) that personalized
# PageRank tells more about a network's overall shape. Its evidence is a pair of heat
# maps of the Facebook network FB Small C. We draw them again, and put a number on the
# difference.
#
# ## The two measures
#
# Take a graph with weights $A$ and degrees $d$, which fill the diagonal matrix $D$.
# **Personalized PageRank** $p(u, \cdot)$ is where a random walk spends its time, if it
# jumps back to $u$ with probability $\alpha$ at each step. The walk $W$ is *lazy*: it
# stays put half of the time. With $e_u$ the vector that is 1 at $u$ and 0 elsewhere,
#
# $$
# p(u, \cdot) = \alpha \left(I - (1 - \alpha) W\right)^{-1} e_u, \qquad
# W = \tfrac12 (I + A D^{-1}).
# $$
#
# The **commute time** is the expected length of a walk from $u$ to $v$ and back. It is
# the effective resistance $r$ times the sum of the degrees, and in a well-connected
# graph it depends mostly on the degrees of its two ends:
#
# $$
# c(u, v) = \operatorname{vol} \cdot\, r(u, v)
# \approx \operatorname{vol} \left(\frac{1}{d_u} + \frac{1}{d_v}\right).
# $$
#
# The paper does not give its $\alpha$, so ours is a parameter.

# %% tags=["parameters"]
network = "fb_small_c"  # les_miserables and knn need no download
alpha = 0.15  # the chance that the lazy walk restarts
seed = 0  # of the search for communities
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.colors import LogNorm
from scipy.stats import mannwhitneyu

import erlib
from compendium.names import title
from compendium.study import Study, check, say

study = Study("04_figure2_pagerank", globals())

# %% [markdown]
# ## The figure
#
# As in the paper, nodes are sorted by the *Fiedler vector*: the eigenvector for the
# second smallest eigenvalue of the Laplacian $D - A$, which puts the nodes of a cluster
# side by side. Colours are logarithmic, and bright means near. The first panel, which
# the paper does not have, shows the true graph's communities as the Louvain method
# finds them.

# %% tags=["nbval-ignore-output"]
graph = study.network(network)
if graph:
    pagerank = erlib.personalized_pagerank(graph, alpha=alpha)
    commute = erlib.commute_times(graph)
    communities = nx.community.louvain_communities(graph, seed=seed)
    community_of = {
        node: i for i, members in enumerate(communities) for node in members
    }
    community = np.array([community_of[node] for node in graph])
    across = community[:, None] != community

    _, eigenvectors = np.linalg.eigh(nx.laplacian_matrix(graph).toarray())
    order = np.argsort(eigenvectors[:, 1])

    figure, panels = plt.subplots(1, 3, figsize=(11.5, 3.6), sharey=True)
    panels[0].imshow(~across[order][:, order], cmap="Greys", vmax=1.6)
    heat_maps = [(panels[1], pagerank, "viridis"), (panels[2], commute, "viridis_r")]
    for axes, values, colors in heat_maps:
        shown = np.ma.masked_array(values[order][:, order], np.eye(len(graph)))
        figure.colorbar(axes.imshow(shown, norm=LogNorm(), cmap=colors), shrink=0.85)
    names = (
        f"{title(network)}: pairs within a community",
        "Personalized PageRank",
        "Commute time",
    )
    for axes, name in zip(panels, names, strict=True):
        axes.set(title=name, xlabel="Target, in Fiedler order")
    panels[0].set_ylabel("Source, in Fiedler order")
    study.figure(figure)
else:
    study.committed_figure()

# %% [markdown]
# ## The difference as a number
#
# We ask for the chance that a random pair within a community is nearer than a random
# pair across two. A measure that is blind to communities scores 0.5, and a perfect one
# scores 1.

# %% tags=["runs"]
from compendium.runs import Run

wanted = [Run(network, "describe", seed=seed, alpha=alpha)]

# %% tags=["nbval-ignore-output"]
stored = study.load(wanted).iloc[0]
if graph:
    within = ~across & ~np.eye(len(graph), dtype=bool)
    for name, nearness in (("pagerank", pagerank), ("commute", -commute)):
        nearer = mannwhitneyu(nearness[within], nearness[across]).statistic
        chance = nearer / within.sum() / across.sum()
        difference = abs(chance - stored[f"{name}_separation"])
        check(f"{name} agrees with the stored run", difference < 1e-3)

# %%
say(
    f"PageRank scores **{stored.pagerank_separation:.2f}**,"
    f" and commute time **{stored.commute_separation:.2f}**."
)
if study.has_committed_parameters():
    check(
        "PageRank separates the communities better",
        stored.pagerank_separation > stored.commute_separation + 0.1,
    )
    check("commute time is not blind to them", stored.commute_separation > 0.7)

# %% [markdown]
# ## What it shows
#
# The claim holds. PageRank falls by orders of magnitude from one cluster to the next.
# Commute time shows the blocks too, but it is crossed by dark stripes: a node with few
# friends is far from everyone, its own cluster included.
#
# Showing clusters is not the same as giving away edges.
# [A later notebook](41_which_measure.ipynb) compares the measures on that.
#
# ## Things to try
#
# - Set `alpha = 0.0001`. The walk then all but forgets its source, and each column
#   tends to one colour, set by the target's degree.
# - Draw `commute / (1 / d[:, None] + 1 / d)`, with `d` the degrees, to take the stripes
#   out.
# - Set `network = "knn"`, whose degrees are all alike.
