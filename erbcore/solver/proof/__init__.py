"""Proven bounds: on the least radius, the fewest stations and the greatest share."""
