"""Layouts for a lot without roads."""
