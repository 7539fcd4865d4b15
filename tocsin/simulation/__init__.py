"""Simulated counts: synthetic series, mimics of real ones, and the demo's city."""
