"""Monte Carlo, low-rate estimates and comparisons."""
