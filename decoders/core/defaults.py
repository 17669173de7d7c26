"""Defaults and limits, kept where importing them costs nothing."""

DEFAULT_TIMEOUT = 30.0
"""Seconds for one call of an external decoder."""
MAX_QUBITS = 5000
