"""What earlier releases stored and offered. The rest of qpcw comes in by `stored` and `members`."""
