"""From a feed's trips to the buses that work them, and the stays of those in the depot."""
