# %% [markdown]
# # An audit of one network
#
# The owner of a graph plans to publish some personalized PageRank scores (damping 0.85). What can be learned from them?
#
# Set `graph` to one of erlib's networks or to a file (an edge list or GraphML). The audit simulates the release,
# attacks it, and repeats that at several noise levels.

# %% tags=["parameters"]
graph = "karate"
fraction = 0.1
draws = 2
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
import pandas as pd

import erlib
from compendium.cells import Cell
from compendium.study import Study, check
from compendium.suites.audit import restore
from erlib import plots

study = Study(manifest, folder)

# %%
if manifest:
    result = restore(study.runs([Cell("audit", "karate", fraction, 0, 0)]).fields.iloc[0])
else:
    network = erlib.datasets.load(graph) if graph in erlib.datasets.NAMES else erlib.read_graph(graph)
    release = {"kind": "pagerank", "damping": 0.85, "draws": draws, "noise_levels": [0.1, 1]}
    result = erlib.audit(network, fraction, progress=False, **release)
study.figure(plots.audit_figure(result))

# %% tags=["nbval-ignore-output"]
print(result)
table = pd.DataFrame({"noise": result.noise_levels, "score error %": result.score_error.mean(axis=1)})
table["edges %"], table["edges % sd"] = result.leakage.mean(axis=1), pd.DataFrame(result.leakage).std(axis=1)
study.table(table, "A lower bound on leakage. " + result.release.replace("\n", ". "))

# %% [markdown]
# Noise lowers the leakage, at a cost in the scores' accuracy. What remains is a lower bound, not a guarantee of
# privacy.

# %%
check("the scores' error grows with the noise", (result.score_error[1:] > result.score_error[:-1]).all())
check("the attack beats guessing", result.edges_learned.mean() > result.density)
