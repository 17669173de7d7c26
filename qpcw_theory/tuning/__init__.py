"""`qpcw tune`: the options under which a decoder fails least."""
