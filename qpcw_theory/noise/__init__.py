"""Kinds of noise, and the space of the errors that they make."""
