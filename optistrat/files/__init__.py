"""Reading and writing models, experiments, tables and logs."""
