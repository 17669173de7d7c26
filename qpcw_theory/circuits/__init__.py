"""Stim circuits as decoding problems."""
