"""Our decoders, for sinter to call."""
