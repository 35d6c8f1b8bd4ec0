"""From failures, renewals and tables of lives to parts that wear."""
