"""Seeded synthetic models and logs, for the tests and the experiments."""
