"""Evidence of failure that can be checked without running a decoder."""
