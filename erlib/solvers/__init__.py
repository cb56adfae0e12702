"""The paper's algorithms. Each takes `Measurements` and returns a `Solution`.

They solve the problems of these sections::

    closed_form.solve_exact       Section 4.1    all pairs, by Theorem 1 or 3
    closed_form.solve_tree        Section 4.1    a tree, by Theorem 2
    descent.gradient_descent      Section 4.2    Problem 2
    descent.coordinate_descent    Section 4.2    Problem 2, in random blocks of pairs
    sdp.solve                     Section 4.3    Problem 4, the semidefinite form of Problem 3

They can be called directly, on measurements that link all their nodes. `erlib.learn` runs the same
code, and adds to it: it checks the data, learns unlinked groups of nodes separately, warns about a
poor fit, and scales the heaviest edge to 1 where the measure does not tell the scale.
"""

from erlib.solvers import closed_form, descent, sdp

__all__ = ["closed_form", "descent", "sdp"]
