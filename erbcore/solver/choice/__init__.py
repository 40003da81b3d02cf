"""Choices among sites, on a table of who reaches whom."""
