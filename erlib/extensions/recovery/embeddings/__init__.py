"""The method `embedding`, which learns a graph from a vector for each node.

Start with `solver`, which states the problem, and then read `rounds`. `geometry` measures the
vectors, after any `tapering`, and `candidates` picks the pairs that may be edges. In each round,
`features` describes those pairs, with the help of `residuals` and `row_order`, and a trained
`network` turns that into new `beliefs`. `settings` holds the constants, and `networks.npz` the
trained weights.

Those weights suit only the features that they were trained on. After a change to a feature or to a
setting, train them again with `make weights`.
"""
