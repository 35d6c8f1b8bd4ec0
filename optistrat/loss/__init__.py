"""The distribution of the loss over a horizon, from accident modes or from a model and a strategy."""
