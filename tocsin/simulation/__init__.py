"""Simulated counts."""
