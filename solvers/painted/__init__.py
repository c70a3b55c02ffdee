"""A yard with painted roads: every way to and from its stalls, read off the roads with no search for motion."""
