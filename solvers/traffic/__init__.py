"""Moves that take time: their paces, when each may start, and how drivers fare who are not on time."""
