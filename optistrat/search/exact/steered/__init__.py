"""Exact fronts under steered routing, where decisions change where the object goes next."""
