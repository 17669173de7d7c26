"""Two decoders that come near the optimum, by a search that BP guides."""
