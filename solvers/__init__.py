"""Logic: packing, learning conditions, counting, scheduling, and the pipeline that joins them."""
