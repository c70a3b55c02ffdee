"""Stalls and one-way roads, laid together."""
