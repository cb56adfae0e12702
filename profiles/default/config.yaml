# Snakemake reads this by itself. With it, the same command resumes a run that was killed.
rerun-incomplete: true
nolock: true  # the Snakefile takes a lock that ends with its process
scheduler: greedy
keep-going: true  # a run takes hours, so one failed job must not hold up the others
