"""Stabilizer codes and error models: B, N, logicals, families, symmetries and distances."""
