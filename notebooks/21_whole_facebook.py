# %% [markdown]
# # The whole Facebook graph: where erlib fails
#
# The paper's largest network has [744 nodes](09_table1_networks.ipynb) (it prints 795), and it names larger ones as
# future work (Section 6). SNAP also publishes ten ego networks joined into one graph of 4,039 nodes. We try it, and
# report a failure.
#
# ## Why size is not the only trouble
#
# A step costs $O(n^3)$, so it is about 160 times as dear here as on 744 nodes. But the graph also differs in kind: it
# is made of dense communities that a few edges hold together. If $k$ unit edges join two communities, a pair across
# them has roughly
#
# $$
# r(u, v) \approx \frac{1}{d_u} + \frac{1}{d_v} + \frac{1}{k},
# $$
#
# with $d$ the degrees. For a small $k$ the last term is large, and changes sharply with a single edge.
# [`whitened`](13_stronger_recovery.ipynb) treats the resistances as nearly linear in the weights, and here they are
# not. That is one likely cause of what follows. Two others are that it stops after 500 steps at this size, and that it
# takes its own misfit for noise.

# %% tags=["parameters"]
large_network = "fb_combined"
fraction = 0.1  # the share of pairs that is measured
seed = 0
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import erlib
from compendium.names import label
from compendium.study import Study, check, say

study = Study("21_whole_facebook", globals())

# %% [markdown]
# ## The runs
#
# erlib's run *assumes unit weights* and is not told that the data are exact. It takes too long for the full workflow,
# and has its own target: `snakemake --cores 2 combined`.

# %% tags=["runs"]
from compendium.grids import grid, strongest
from compendium.runs import Run

wanted = grid([large_network], ["degree", strongest(large_network)], [fraction], [0], [seed])
wanted += [Run(large_network, "describe")]

# %% [markdown]
# The baseline is quick enough to run here, in plain calls. The long run differs only in its second line,
# `erlib.learn(seen, unweighted=True)`.

# %% tags=["nbval-ignore-output"]
if graph := study.network(large_network):
    seen = erlib.sample(graph, fraction, seed=seed)
    fit = erlib.learn(seen, "degree")
    study.confirm(wanted[0], fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## The result

# %%
facts, fits = runs.iloc[-1], runs.iloc[:-1]
say(
    f"The graph has {facts.nodes:,.0f} nodes and {facts.edges:,.0f} edges, so guessing would find {facts.density:.1f}%."
    f" The methods get {fits.measurements.iloc[0]:,.0f} exact resistances."
)
table = fits.assign(method=fits.method.map(label), minutes=fits.cpu_seconds / 60)
names = {"edges_learned": "edges %", "minutes": "processor minutes", "peak_gb": "peak GB"}
table = table[["network", "method", "edges_learned", "objective", "generalization", "minutes", "peak_gb"]]
study.table(table.rename(columns=names), f"One draw, on {fits.cpu.iloc[0]}. The peak is the whole process's.")

# %% [markdown]
# ## What it shows
#
# erlib finds hardly more than the baseline, at thousands of times the cost. On the ego networks that this graph is
# made of, [it finds most of the edges](13_stronger_recovery.ipynb) from the same share of pairs. So the data are
# probably enough, and the fault is the method's.
#
# Do not read this as safety for large graphs. An attacker could cut such a graph into its communities and learn each
# alone, which erlib does not do.

# %%
if study.has_committed_parameters():
    baseline, ours = fits.edges_learned
    check("the graph has its published size", (facts.nodes, facts.edges) == (4039, 88234))
    check("both methods beat guessing", fits.edges_learned > 5 * facts.density)
    check("erlib is under 5 points above the baseline", ours - baseline < 5)
    check("it had not converged", not fits.converged.iloc[1])
    check("it estimated a noise level, though there is none", fits.noise_sd.iloc[1] > 0.01)

# %% [markdown]
# ## Things to try
#
# - Set `large_network = "block_model-400"`, a synthetic graph whose communities are joined by many edges. It takes
#   under a minute.
# - Cut one community out of `graph` with `graph.subgraph(nodes)`, and sample and learn that alone.
