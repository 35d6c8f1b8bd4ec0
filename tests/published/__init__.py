"""Figures and formulas from the source papers."""
