"""The three maximum-likelihood decoders of Definition 1."""
