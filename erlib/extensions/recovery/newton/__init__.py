"""The method `newton`, which recovers a sparse network from precise resistances.

Start with `solver`, which states the problem. Then, from the bottom up:

- `leverage` gives the resistances and their slopes, and `objective` judges a graph.
- `information` says what the values can tell about a pair, by which `working_set` picks the pairs
  that a Gauss-Newton `step` may change. The step's linear algebra is in `quadratic`.
- `descent` repeats such steps, and `search` makes several descents from the graphs in `starts`.
- `thinning` leaves values out where there are far more than a step needs.
- `trades` looks for other graphs that fit as well, and `uncertainty` gives standard errors.
- `commute` adapts the method to commute times, and `given_graph` to a graph found by another.

`settings` holds the constants. Throughout, `edges` lists the pairs that may have a weight, and
`pairs` those that were measured.
"""
