# The workflow has three steps. It computes the runs in batches, executes each notebook on their
# results, and publishes the figures and tables. workflow/compendium/pipeline/plan.py decides what
# is needed, and defines the stamps and listings by which Snakemake knows that a step is done.

import fcntl
import json
import os
import shlex
import sys
from pathlib import Path

from snakemake.utils import min_version, validate

sys.path.insert(0, os.path.join(workflow.basedir, "workflow"))
sys.path.insert(0, workflow.basedir)
from compendium import networks
from compendium.pipeline import jobs, plan
from compendium.pipeline.renamed import present_name
from erlib import InputError

min_version("9.0")


configfile: "config.yaml"


report: "workflow/report.rst"


config.update({key: plan.typed(value) for key, value in config.items()})
validate(config, "workflow/config.schema.yaml")

RESULTS = config["results"]
PYTHON = shlex.quote(sys.executable)
PLAN = plan.Plan(config)
CODE = sorted([*Path("erlib").rglob("*.py"), *Path("workflow/compendium").rglob("*.py")])

try:
    # Snakemake's other processes, such as those on a cluster's nodes, read this file too.
    if workflow.is_main_process:
        all_jobs = [PLAN.jobs[name] for name in PLAN.targets["all"]]
        failure = jobs.fetch(network for job in all_jobs for network in job.networks)
        if failure:
            print(f"Going on without some networks: {failure}", file=sys.stderr)
        PLAN.update_stamps()
        PLAN.forget_damaged_outputs()
        PLAN.forget_publishing()
    POSSIBLE = {name for name, job in PLAN.jobs.items() if job.possible}
except InputError as error:
    sys.exit(f"error: {error}")


onstart:
    # In place of Snakemake's own lock, which outlives a killed run. The system releases this one.
    os.makedirs(RESULTS, exist_ok=True)
    try:
        lock = os.open(f"{RESULTS}/.lock", os.O_CREAT | os.O_RDWR)
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        sys.exit(f"error: another run is writing to {RESULTS}")
    except OSError:
        pass  # a file system without locks

    # To limit the rate of jobs, Snakemake 9.27 wakes its scheduler once more a second for each job
    # that has ever finished, which soon takes up most of a core. Our jobs never come near the
    # default limit of 100 a second, so only a stricter one is kept.
    limiter = workflow.scheduler.job_rate_limiter
    if limiter and limiter.max_jobs / limiter.timespan >= 100:
        workflow.scheduler.job_rate_limiter = None


def made_for(names):
    """The files that say that these jobs are done: their runs' stamps, and their listings."""
    files = []
    for name in names:
        files += PLAN.stamps(name)
        files.append(f"{RESULTS}/outputs/{name}.sha256")
    return files


def megabytes_of_batch(wildcards):
    """1,100 MB for Python itself, and 200 bytes (1/5000 MB) for each entry of an n x n matrix."""
    runs = PLAN.batches[wildcards.batch]
    if all(run.top_k for run in runs):  # lists are sparse
        return 1100
    if all(run.embedder for run in runs):  # 200 kB a node, for its walks and its candidates
        return 1100 + networks.size(runs[0].network) // 5
    return 1100 + networks.size(runs[0].network) ** 2 // 5000


def minutes_of_batch(wildcards):
    """The time to ask of a cluster: 20 minutes, and one more for every 40 nodes."""
    return 20 + networks.size(PLAN.batches[wildcards.batch][0].network) // 40


def parameters_of_notebook(wildcards):
    job = PLAN.jobs[wildcards.job]
    values = [f"{name}={json.dumps(value)}" for name, value in job.parameters.items()]
    if job.runs:
        values.append(f"results={RESULTS}")
    return values


# The committed files are no rule's output, so a fresh clone recomputes them and a failed run
# deletes none. A rule without outputs runs every time, and copies whatever is missing or differs.
for target in PLAN.targets:

    rule:
        name:
            target
        default_target: target == "all"
        localrule: True
        input:
            made_for(name for name in PLAN.targets[target] if name in POSSIBLE),
        params:
            config=json.dumps(config),
            names=PLAN.targets[target],
        shell:
            "{PYTHON} -m compendium.pipeline.publish {params.config:q} {params.names:q}"


rule publish:
    """One notebook, by its name or a former one."""
    localrule: True
    input:
        lambda wildcards: made_for([present_name(wildcards.job)]),
    output:
        touch(f"{RESULTS}/published/{{job}}"),
    params:
        config=json.dumps(config),
        name=lambda wildcards: present_name(wildcards.job),
    shell:
        "{PYTHON} -m compendium.pipeline.publish {params.config:q} {params.name:q}"


rule runs:
    """It has no inputs: the plan has removed the stamp of each batch with an outdated run."""
    output:
        touch(f"{RESULTS}/batches/{{batch}}"),
    log:
        f"{RESULTS}/logs/{{batch}}.log",
    wildcard_constraints:
        batch="untimed/.+",
    resources:
        mem_mb=megabytes_of_batch,
        runtime=minutes_of_batch,
    params:
        runs=lambda wildcards: json.dumps([run.fields for run in PLAN.batches[wildcards.batch]]),
    shell:
        "{PYTHON} -m compendium.store {RESULTS:q} {params.runs:q} > {log:q} 2>&1"


# The same rule for large networks. If their long runs came last, the other cores would be idle.
use rule runs as large_runs with:
    wildcard_constraints:
        batch="large/.+",
    priority: 1  # ahead of the other jobs, which have 0


# The same rule for the batches whose running time is a result.
use rule runs as timed_cell with:
    wildcard_constraints:
        batch="timed/.+",
    threads: 64  # Snakemake cuts this to --cores, so the job runs alone
    priority: 2


rule notebook:
    input:
        lambda wildcards: PLAN.stamps(wildcards.job),
        CODE,
        "requirements.lock",
        expand("data/table{number}.csv", number=[1, 2, 3]),
        source=lambda wildcards: f"notebooks/{PLAN.jobs[wildcards.job].notebook}.py",
    output:
        notebook=f"{RESULTS}/notebooks/{{job}}.ipynb",
        listing=f"{RESULTS}/outputs/{{job}}.sha256",
        folder=report(
            directory(f"{RESULTS}/outputs/{{job}}"),
            patterns=["{name}.png", "{name}.csv"],
            caption="workflow/caption.rst",
            category="{job}",
        ),
    log:
        f"{RESULTS}/logs/{{job}}.log",
    wildcard_constraints:
        job="[^./]+",
    resources:
        mem_mb=lambda wildcards: 3000 if wildcards.job in PLAN.targets["combined"] else 1500,
        runtime=15,
    params:
        values=parameters_of_notebook,
        # The command does not use these two. Snakemake reruns the notebook when either changes.
        missing=lambda wildcards: PLAN.jobs[wildcards.job].missing,
        recorded=lambda wildcards: jobs.recorded().get(wildcards.job),
    shell:
        "{PYTHON} -m compendium.pipeline.execute {input.source:q} {output.notebook:q}"
        " {params.values:q} folder={output.folder:q} --listing {output.listing:q} > {log:q} 2>&1"
