"""What a decoder's failures look like."""
