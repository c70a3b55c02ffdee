"""Whether an order of arrivals and departures can be served, and why not."""
