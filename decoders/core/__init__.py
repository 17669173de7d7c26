"""What every decoder builds on: the problem, the interface, options, errors and GF(2)."""
