"""Choosing a strategy, explaining it, and its sensitivity to the inputs."""
