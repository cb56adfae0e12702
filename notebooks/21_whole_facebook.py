# %% [markdown]
# # The whole Facebook graph
#
# SNAP's combined graph has 4,039 nodes, five times the paper's largest. `snakemake --cores 2 combined` learns it
# from 10% of its resistances, with the unweighted prior and no noise level given. At this size `whitened` stops
# after 500 steps, before it has settled. By hand, a small synthetic graph stands in.

# %% tags=["parameters"]
manifest = ""  # the workflow's list of results; if empty, a small case is computed here
folder = ""  # where to save figures and tables

# %%
from compendium.cells import Cell
from compendium.study import Study, check

study = Study(manifest, folder)

# %%
runs = study.runs([Cell("whole", "block_model-80", 0.1, 0, 0)])
runs["minutes"] = runs.seconds / 60

# %% tags=["nbval-ignore-output"]
columns = ["network", "variant", "edges_learned", "generalization", "converged", "minutes", "peak_gb"]
study.table(
    runs[columns], f"One draw on {runs.cpu.iloc[0]}, {runs.threads.max()} thread(s). The peak is the whole job's."
)

# %%
degree, whitened = runs.edges_learned
check("whitened beats the degree baseline", whitened > degree)
