"""Checks a plan with Shapely. It shares no geometry with the planner, so that one bug cannot fool both."""
