"""Exact measurement: projection, cell corners, radius, shares."""
