"""Expressions for a table of rows or visits that is sorted by object and time."""

import polars as pl

START, END, STATE = pl.col("start"), pl.col("end"), pl.col("state")
CENSORED, CUT_START = pl.col("censored"), pl.col("cut_start")
IS_FIRST = (pl.col("object") != pl.col("object").shift()).fill_null(True)
IS_LAST = (pl.col("object") != pl.col("object").shift(-1)).fill_null(True)
NEXT_START = pl.when(~IS_LAST).then(START.shift(-1))
GAP_AFTER = NEXT_START - END
