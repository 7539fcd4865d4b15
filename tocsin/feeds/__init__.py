"""A source as a whole: its files as one, its zeros and silent sites, its sums, and its health."""
