"""The method `posterior`, which gives each pair of nodes a probability of being an edge.

Start with `solver`, which states the problem and puts several `runs` together. In a run,
`iteration` repeats the round that `propagation` defines, and that round combines `likelihood` with
`prior`. `state` holds what passes from round to round, and `settings` holds the constants.

Throughout, `edges` lists the pairs that may be edges, and an array over the pairs is in that order.
The "mean graph" is the graph whose weights are the current probabilities.
"""
