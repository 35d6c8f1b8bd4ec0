"""Running experiments, storing them and comparing them."""
