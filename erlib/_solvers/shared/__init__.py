"""What the paper's methods and ours both use: the objective, generic descents and a solver's interface."""
