"""The board at the gate: events in, and after each a plan for the rest of the night. It needs the extra `serve`."""
