"""The immutable model, its visit rates, criteria and limits."""
