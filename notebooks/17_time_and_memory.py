# %% [markdown]
# # Time and memory
#
# The paper's gradient needs a block of a matrix with a row for each pair of nodes and a
# column for each measured pair, which is why it turns to random blocks on its larger
# networks (Section 4.2). erlib never forms that matrix. This notebook measures what a
# step then costs.
#
# ## The cost of a step
#
# Let $X = L^+$ be the pseudoinverse of the current Laplacian, and $L(\Delta)$ the
# Laplacian that has the errors $\Delta = \bar r - r_w$ of the measured pairs as its
# weights. The whole [gradient](02_theorems.ipynb) of the squared error $F$ can be read
# from one $n \times n$ matrix:
#
# $$
# \frac{\partial F}{\partial w_{uv}} = 2 \left(M_{uu} + M_{vv} - 2 M_{uv}\right), \qquad
# M = X\, L(\Delta)\, X .
# $$
#
# So every method here needs $O(n^3)$ time for a step and $O(n^2)$ memory, however many
# pairs are measured. They differ in the constant. An inverse costs about $n^3$
# operations and $M$ costs $3 n^3$. The authors' method tries ten points in each step,
# and so needs $13 n^3$ where the others need about $4 n^3$.
#
# The times below are those of the methods alone, without the checks that `learn` makes
# of a fit.

# %% tags=["parameters"]
timed_networks = [
    "preferential-100",
    "preferential-200",
    "preferential-400",
    "fb_large_b",
]
seed = 0
results = ""  # a results folder to use before the committed results
folder = ""  # where to save figures and tables

# %%
import matplotlib.pyplot as plt

import erlib
from compendium import drawing
from compendium.names import label
from compendium.networks import size
from compendium.study import Study, check, say

study = Study("17_time_and_memory", globals())

# %% [markdown]
# ## The runs
#
# Each network is learned from 25% of its pairs, and the workflow gives each run the
# whole machine. The two descents take 50 steps, in blocks from 300 nodes as in the
# paper. `whitened`, the method that erlib picks at these sizes, runs to its own end.
# Memory is the peak that Python allocates.

# %% tags=["runs"]
from compendium.grids import grid, pick, strongest

wanted = []
for name in timed_networks:
    methods = [strongest(name, "whitened"), "authors", "faster"]
    wanted += grid(
        [name], methods, [0.25], [0], [seed], steps=50, timed=True, memory=True
    )
example = pick(wanted, method="authors")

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
    fit = erlib.learn(measurements, solver, **authors, check=False, progress=False)
    study.confirm(example, fit, erlib.score(fit, graph))

# %% tags=["nbval-ignore-output"]
runs = study.load(wanted)

# %% [markdown]
# ## The figure

# %%
runs["nodes"] = [size(name) for name in runs.network]
runs["ms a step"] = 1000 * runs.seconds / runs.steps_taken
sizes = sorted(set(runs.nodes))

figure, panels = plt.subplots(1, 2, figsize=(9, 3.7))
quantities = [
    ("ms a step", "Time for a step (ms)", 3),
    ("megabytes", "Peak memory (MB)", 2),
]
for axes, (column, name, power) in zip(panels, quantities, strict=True):
    drawing.curves(axes, runs, "nodes", column)
    top = runs[column].max() * 1.6
    axes.plot(sizes, [top * (n / sizes[-1]) ** power for n in sizes], ":", color="0.3")
    axes.text(sizes[-1], top, f" $n^{power}$", va="center")
    axes.set(xscale="log", yscale="log", xlabel="Nodes", ylabel=name)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_xticks(sizes, sizes)
    axes.set_xticks([], minor=True)
drawing.legend_above(figure)
study.figure(figure)

# %%
table = runs.assign(method=runs.method.map(label), steps=runs.steps_taken)
table = table[
    ["network", "nodes", "method", "steps", "seconds", "ms a step", "megabytes"]
]
study.table(
    table,
    f"Time and memory on {runs.cpu.iloc[0]}, with {runs.threads.max()} thread(s).",
)

# %% [markdown]
# ## What it shows
#
# Memory grows as $n^2$ or less. Time grows more slowly than $n^3$ over this range,
# because small matrices do not keep the processor busy. A step of `whitened` does more
# than one of the faster descent and costs about as much, since it works in single
# precision. But it takes up to two thousand of them: fewer where it finds a graph that
# matches every value. On the smallest network its time includes [trials of the noise
# level](24_inside_whitened.ipynb), which are not counted as steps. The faster descent
# has a kink where it changes from quasi-Newton steps, which keep a history of
# gradients, to plain steps in blocks.
#
# The cubic cost is the limit: ten times the nodes would take up to a thousand times as
# long. [The whole Facebook graph](21_whole_facebook.ipynb) shows a way round it.

# %%
largest = runs[runs.method.str.startswith("whitened")].nlargest(1, "nodes").iloc[0]
say(
    f"`whitened` took {largest.seconds:.0f} s and {largest.megabytes:.0f} MB"
    f" on {largest.nodes} nodes."
)
if study.has_committed_parameters():
    check(
        "memory stays below 400 bytes for each entry of an n x n matrix",
        runs.megabytes < 4e-4 * runs.nodes**2,
    )

# %% [markdown]
# ## Things to try
#
# - Set `timed_networks = ["preferential-300", "preferential-1000"]` to measure your own
#   machine.
# - `make benchmark` compares a step with the bare LAPACK calls inside it, and with the
#   paper's formula for the gradient.
