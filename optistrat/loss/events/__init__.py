"""The event simulator, for objects that carry the ages of their parts or that queue for bays and for work."""
