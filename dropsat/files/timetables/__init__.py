"""Timetables in CSV or XLSX: their tables, columns and times, and the stays that those describe."""
