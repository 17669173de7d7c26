"""Defaults that the command line shows in its help, kept where importing them costs nothing."""

DEFAULT_TIMEOUT = 30.0
"""Seconds for one call of an outside decoder."""
