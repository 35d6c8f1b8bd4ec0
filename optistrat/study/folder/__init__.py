"""A run's folder on disk.

`layout` names its files. `workspace` locks it and moves files into place, by the record in `manifest`. `repeats`
keeps each search's result in one of the `archives`. `front_table` and `summary` write what was found, and `opening`
reads it all back.
"""
