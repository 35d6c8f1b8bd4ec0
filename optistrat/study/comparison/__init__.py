"""Comparing algorithms by the fronts that they find."""
