"""Motion: swept collision, Hybrid A*, and proofs that a stall is blocked."""
