"""The scripts behind each published figure. Run one from the project's root: `python -m experiments.NAME`."""
