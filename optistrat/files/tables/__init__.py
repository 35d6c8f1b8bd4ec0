"""The one reader of tables: CSV, TSV, workbooks and Parquet, as people save them.

`grid` gives small tables cell by cell and `frame` gives large ones column by column. Both follow the rules of `values`.
"""
