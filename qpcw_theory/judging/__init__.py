"""The one judge that enumeration, sampling and proofs share."""
