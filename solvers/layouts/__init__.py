"""Where stalls lie: the floor, packing and lanes."""
