"""A bracket on the rate of the best possible decoder. docs/proofs.md has the proof."""
