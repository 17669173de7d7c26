"""Ordered statistics decoding (OSD), after any BP."""
