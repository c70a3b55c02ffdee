"""Whether a marked-out yard keeps the rules on its layout, with a witness for each access zone."""
