"""Chunks of work: threads, Dask, resume files and progress."""
