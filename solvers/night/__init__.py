"""Planning a night: a stall and two moves for every stay of a timetable."""
