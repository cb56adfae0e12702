"""Train the networks with which erlib attacks an embedding: `make weights`.

`graphs` draws synthetic graphs, `examples` embeds them, and `train` fits a network for each round.
workflow/training.smk runs these steps.
"""
