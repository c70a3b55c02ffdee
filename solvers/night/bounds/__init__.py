"""The most vehicles that a painted yard could serve, why not all, and what would mend that."""
