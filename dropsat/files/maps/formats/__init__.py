"""One reader for each format. Each gives every shape that its file holds, and marks those that it cannot read."""
