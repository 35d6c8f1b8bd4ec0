"""Plots, pages, workbooks and briefs."""
