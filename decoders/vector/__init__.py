"""Compiled building blocks: bit vectors, SIMD lanes, keyed randomness and the SPA."""
