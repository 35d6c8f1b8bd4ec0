"""From operating records to a model: visits, their lengths and fitted distributions, and the routing."""
