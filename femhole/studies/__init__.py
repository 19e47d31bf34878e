"""Work over many analyses: sweeps, convergence, comparisons."""
