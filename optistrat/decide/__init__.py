"""Choosing a strategy, and its sensitivity, losses and uncertainty."""
