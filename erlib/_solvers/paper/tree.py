"""Theorem 2: a tree from resistances that include its edges."""

import numpy as np

from erlib import theorems
from erlib._errors import InputError
from erlib._measurements import Measurements, as_matrix, measure
from erlib._solvers.shared.common import Solution


def solve(seen: Measurements, *, tol: float = 1e-6) -> Solution:
    if seen.values.min() <= 0:
        raise InputError("these are not a tree's resistances: one of them is zero or negative")
    weights = theorems.from_tree_resistances(as_matrix(seen))
    lengths = measure(seen).matrix(weights)[tuple(seen.pairs.T)]
    errors = np.abs(lengths / seen.values - 1)
    worst = errors.argmax()
    if errors[worst] > tol:
        u, v = (seen.nodes[i] for i in seen.pairs[worst])
        raise InputError(
            f"these are not the resistances of a tree whose edges are all measured: ({u!r}, {v!r}) has"
            f" {seen.values[worst]:.6g}, but the only possible tree gives it {lengths[worst]:.6g}"
        )
    if len(seen) < len(seen.nodes):
        return Solution(weights, notes=("no measurement is left over to confirm that the graph is a tree",))
    return Solution(weights)
