"""The Parquet tables: their layout, and how they are written, checked and read."""
