"""Choosing among candidate places: where they come from, their table, and the search for each goal."""
