"""A source as a whole: its gaps, and how complete its newest days are."""
