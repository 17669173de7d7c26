"""The paper's decoders that decompose a pseudocodeword into paths."""
