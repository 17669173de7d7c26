"""Defaults that the command line shows in its help, kept where importing them costs nothing."""

DEFAULT_TIME_LIMIT = 120.0
"""Seconds for a distance search."""
DEFAULT_HUNT_SECONDS = 60.0
DEFAULT_CELL_SECONDS = 120.0
