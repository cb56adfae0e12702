"""Each module has `run(cell, graph)`, which returns its runs by variant, and `SOLVERS`, the methods it calls."""
