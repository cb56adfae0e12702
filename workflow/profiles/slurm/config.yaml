# snakemake --profile workflow/profiles/slurm
# Memory and time come from the rules. Add a site's needs with, for example:
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
cores: 200
latency-wait: 60
rerun-incomplete: true
set-threads:
  timed_cell: 2
