"""Decoders from other packages and from users, each run in worker processes."""
