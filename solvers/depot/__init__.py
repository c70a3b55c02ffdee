"""Timetables: a layout, a stall and two manoeuvres for every stay."""
