"""Hybrid A* for one vehicle in a tight spot, and the exit queries that it answers."""
