"""GTFS feeds: their tables, their calendar, and the trips that run on each day."""
