"""Chosen strategies as a file to hand over. Each format's module has `render(advice) -> bytes`."""
