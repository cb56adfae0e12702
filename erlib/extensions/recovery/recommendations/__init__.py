"""The method `lists` for recommendations: top-k lists that leave out each source's neighbours.

Start with `solver`, which states the problem. `released` arranges the lists, and `holes` ranks the
pairs that they leave out. `descent` fits a graph on the best of those pairs, with the scores that
`local_walk` predicts by repeating a `sweep`. `rankings` puts these together. `agreement` then
picks among the rankings, and finds the number of edges. `settings` holds the constants.
"""
