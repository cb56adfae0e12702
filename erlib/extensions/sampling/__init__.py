"""Turn a known graph into the measurements that a release of its scores would hold.

A *release* is the set of values that the graph's owner publishes. Each value belongs to a pair of
nodes: the *source*, from which it is measured, and the *target*.

Start with `sample.py`, the public function. `release.py` holds its steps. Lists of each source's
highest PageRank scores come from `top_scores.py`, which computes them exactly (`walk.py`) or by
local pushes (`push.py`).

A release can also be an *embedding*, with a vector for each node: see `embedding.py`.
"""
