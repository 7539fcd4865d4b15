"""The DuckDB file, and all reading and writing of its tables."""
