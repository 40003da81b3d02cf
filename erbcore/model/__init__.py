"""Frozen data and its validation. Imports nothing else from the package."""
