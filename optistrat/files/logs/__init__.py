"""Operating logs: which columns they have, their rows as records, and the model that is estimated from them."""
