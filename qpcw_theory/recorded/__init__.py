"""Shots that were recorded: reading them a chunk at a time, decoding them, and writing the predictions."""
