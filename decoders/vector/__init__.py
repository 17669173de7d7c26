"""Compiled building blocks that know no decoder: vector lanes, the jit wrappers, keyed random numbers."""
