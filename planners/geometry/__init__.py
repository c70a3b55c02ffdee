"""Bodies among boxes: exact sweeps along arcs, bounds on those of a trailer, and a layout as edges."""
