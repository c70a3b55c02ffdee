"""Motion: swept collision, Hybrid A*, proofs that a stall is blocked, free routes, and roads to paint."""
