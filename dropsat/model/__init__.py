"""What things are: frozen, plain data and the small functions that belong to it."""
