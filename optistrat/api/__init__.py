"""The public functions that join several layers: run, estimate, choose and export."""
