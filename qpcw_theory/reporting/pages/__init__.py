"""Results as the pages of a report."""
