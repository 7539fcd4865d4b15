"""Planting outbreaks in real series, to measure what a method would catch."""
