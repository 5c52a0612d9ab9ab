"""Figures, tables and the page, from the two Parquet files alone."""
