"""Proofs that no driver could leave a stall, by a flood for a rectangle that may slide and turn freely."""
