"""The searches for a lot without roads, which find their own layouts and motion."""
