"""A set of drawings to scale, for those who approve a layout and those who set it out. It needs the extra `pdf`."""
