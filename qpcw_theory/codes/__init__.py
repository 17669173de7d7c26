"""Stabilizer codes: B, N, logicals, families, symmetries and distances."""
