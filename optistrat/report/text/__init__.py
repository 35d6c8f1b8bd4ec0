"""A choice in plain words and rows, written once for the report, the brief and the workbook."""
