import json
import shlex
import sys
from pathlib import Path

from snakemake.utils import min_version, validate

sys.path.insert(0, workflow.basedir)
from compendium import plan

min_version("9.0")


configfile: "config.yaml"


report: "workflow/report.rst"


config.update({key: plan.typed(value) for key, value in config.items()})
validate(config, "workflow/config.schema.yaml")
plan.fetch([*config["networks"], *config["measure_networks"], config["example_network"], *(["fb_combined"] if "combined" in sys.argv else [])])

RESULTS, FIGURES, PYTHON = config["results"], config["figures"], shlex.quote(sys.executable)
JOBS = plan.jobs(config)
TIMED = "|".join(path.stem for path in Path("compendium/suites").glob("[a-z]*.py") if hasattr(plan.suite(path.stem), "TIMED"))
CELL = "{suite}/{network}/f{fraction}_noise{noise}_seed{seed}"
CODE = sorted(str(path) for folder in ("erlib", "compendium") for path in Path(folder).rglob("*.py"))


localrules:
    all,
    manifest,
    publish,
    combined,
    sweeps,


rule all:
    input:
        [f"{RESULTS}/published/{name}" for name in JOBS if name not in plan.ON_REQUEST],


rule combined:
    """SNAP's whole Facebook graph."""
    input:
        f"{RESULTS}/published/21_whole_facebook",


rule sweeps:
    """Recovery against fraction and noise on every network below 400 nodes."""
    input:
        f"{RESULTS}/published/14_fraction_and_noise_long",


rule cell:
    input:
        lambda wildcards: plan.sources(wildcards.suite),
    output:
        f"{RESULTS}/cells/{CELL}.json",
    log:
        f"{RESULTS}/logs/{CELL}.log",
    wildcard_constraints:
        suite=f"(?!(?:{TIMED})/)[a-z_]+",
    resources:
        mem_mb=lambda wildcards: 500 + plan.size(wildcards.network) ** 2 // 5000,
        runtime=lambda wildcards: 10 + plan.size(wildcards.network) // 50,
    params:
        environment="",
    shell:
        "{params.environment} {PYTHON} -m compendium.cells {wildcards.suite} {wildcards.network}"
        " {wildcards.fraction} {wildcards.noise} {wildcards.seed} {output:q} > {log:q} 2>&1"


use rule cell as timed_cell with:
    wildcard_constraints:
        suite=TIMED,
    threads: 64  # Snakemake cuts this to --cores, so the job runs alone
    priority: 1
    resources:
        mem_mb=4000,
        runtime=lambda wildcards: 10 + plan.size(wildcards.network) // 50,
    params:
        environment=lambda wildcards: f"ERLIB_SDP_SECONDS={config['sdp_seconds']}" * (wildcards.suite == "convex_time"),


def cell_files(wildcards):
    return [f"{RESULTS}/cells/{cell.file}" for cell in JOBS[wildcards.job].cells]


rule manifest:
    """What a notebook reads. It changes when the configuration does, or when missing data arrive."""
    output:
        f"{RESULTS}/manifests/{{job}}.json",
    params:
        content=lambda w: json.dumps({**JOBS[w.job]._asdict(), "name": w.job, "cells": cell_files(w)}),
    shell:
        "printf %s {params.content:q} > {output:q}"


rule notebook:
    input:
        cell_files,
        CODE,
        "data/table1.csv",
        "data/table2.csv",
        "data/table3.csv",
        source=lambda wildcards: f"notebooks/{JOBS[wildcards.job].notebook}.py",
        manifest=rules.manifest.output,
    output:
        notebook=f"{RESULTS}/notebooks/{{job}}.ipynb",
        folder=report(
            directory(f"{RESULTS}/outputs/{{job}}"),
            patterns=["{name}.png", "{name}.csv"],
            caption="workflow/caption.rst",
            category="{job}",
        ),
    log:
        f"{RESULTS}/logs/{{job}}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{PYTHON} -m compendium.execute {input.source:q} {output.notebook:q}"
        " manifest={input.manifest:q} folder={output.folder:q} > {log:q} 2>&1"


rule publish:
    """The committed figures are no rule's output, so a fresh clone recomputes and a failed run deletes none."""
    input:
        folder=rules.notebook.output.folder,
    output:
        touch(f"{RESULTS}/published/{{job}}"),
    params:
        figures=FIGURES,
    shell:
        "{PYTHON} -m compendium.publish {input.folder:q} {params.figures:q}"
