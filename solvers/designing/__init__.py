"""Designing a yard: the stalls and the roads to paint."""
