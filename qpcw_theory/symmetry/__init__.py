"""The symmetries of a decoding problem, and the groups that they generate."""
