"""From counts to scores: options, plans, the three stages, and the tables of their results."""
