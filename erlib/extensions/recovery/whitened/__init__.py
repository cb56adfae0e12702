"""The method `whitened`. Its problem, its steps and its sources are in `solver.py`.

A measure is a similarity of two nodes, and a value is that similarity at one measured pair. The
values are distances (resistances, commute times, hitting times) or scores (PageRank, Katz). There
are n nodes, a node's degree is the sum of its weights, and sd stands for standard deviation.

The files, in the order in which to read them:

solver.py       the method from start to end
problem.py      what all runs on one set of measurements share, and the unit that they work in
initialize.py   what the values tell before any graph is fitted
noise.py        what a run assumes about the noise
holdout.py      the test for noise that a fit has absorbed
annealing.py    one run: its steps, their schedule, and the watch for divergence
latent.py       the model of the weights
adam.py         the optimiser that moves the model's parameters
forward.py      from the weights to the values, and from a gradient in the values back
whitening.py    the objective, which weighs the errors by the inverse of a covariance K
covariance.py   that covariance, for each measure
low_rank.py     the form in which K is held and inverted
settings.py     the constants
"""
