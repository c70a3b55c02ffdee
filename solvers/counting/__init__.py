"""Sequences and pairs: counted exactly or estimated, listed and sampled."""
