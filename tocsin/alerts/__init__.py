"""Which scores deserve a look, and in what order. Nothing here changes a score."""
