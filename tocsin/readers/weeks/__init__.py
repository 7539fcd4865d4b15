"""Tables whose rows stand for weeks: which weeks those are, and in which calendar."""
