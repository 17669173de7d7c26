"""Belief propagation: one lane engine, the variants that run on it, and their exact reruns."""
