# Train the attack on embeddings: `make weights`. It is apart from the main workflow, since the
# trained networks ship with erlib, and the figures are made with those.

import shlex
import sys

PYTHON = shlex.quote(sys.executable)
FOLDER = "results/training"
BATCHES = 12


rule networks:
    input:
        examples=expand(f"{FOLDER}/examples-{{batch}}.pickle", batch=range(BATCHES)),
        training="workflow/compendium/training/train.py",
        attack=sorted(Path("erlib/extensions/recovery/embeddings").glob("*.py")),
    output:
        f"{FOLDER}/networks.npz",
    log:
        f"{FOLDER}/networks.log",
    resources:
        mem_mb=8000,
    shell:
        "{PYTHON} -m compendium.training.train {output:q} {input.examples:q} > {log:q} 2>&1"


rule examples:
    input:
        "erlib/extensions/sampling/embedders.py",
        "workflow/compendium/training/examples.py",
        "workflow/compendium/training/graphs.py",
    output:
        f"{FOLDER}/examples-{{batch}}.pickle",
    resources:
        mem_mb=2000,
    shell:
        "{PYTHON} -m compendium.training.examples {wildcards.batch} {output:q}"
