"""Reading and writing what users type and store."""
