"""Describing a user's series, and which denominators and forecasters suit them."""
