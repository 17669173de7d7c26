"""The one writer of output files. It loses no file of the user's."""
