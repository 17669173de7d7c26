"""Statements about codes and decoders, with their verdicts."""
