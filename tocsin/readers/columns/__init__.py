"""The role of each column: dates, counts, keys, or none."""
