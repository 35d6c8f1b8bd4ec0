"""Models as spreadsheets: a workbook, or CSV tables, with the same content as a model file."""
