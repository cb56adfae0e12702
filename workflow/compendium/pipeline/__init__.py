"""The steps of the workflow, which the Snakefile joins.

`jobs` reads what each notebook needs, and `plan` puts the runs in batches. `execute` runs a
notebook. `publish` copies what it made, and `gallery` writes the page that shows it all.
`renamed` keeps the former names of notebooks working.
"""
