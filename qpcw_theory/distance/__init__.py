"""Exact minimum weights, by whichever exhaustive search is cheaper, with a random search for upper bounds."""
