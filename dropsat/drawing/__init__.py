"""Pictures, pages and sheets of studies and plans."""
