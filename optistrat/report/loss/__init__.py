"""A loss distribution as tables, JSON and plots."""
