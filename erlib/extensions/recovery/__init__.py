"""The methods that `learn` can run, and the choice among them.

A call goes through these files, which is also the order in which to read them:

- `request` holds what the user has asked for.
- `solve` splits the nodes into groups that no measurement links, and learns each group.
- `task` is one such group, on which a method can be run.
- `auto` chooses the method, unless the user has named one. `finish` has its rules for `newton`.
- `registry` lists the methods, with their solvers and their traits.
- `assembly` combines the groups' solutions into one Fit.

The methods are in `degree`, `descent`, `convex`, `newton`, `whitened`, `posterior`, `large`,
`lists`, `recommendations` and `trees`, and those of the paper in `erlib.solvers`. `node_map`,
`refit`, `rounding` and `edge_count` are steps that the methods draw on.
"""
