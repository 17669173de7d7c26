"""Every error of a weight, judged."""
