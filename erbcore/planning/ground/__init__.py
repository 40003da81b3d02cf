"""Placing stations over the real ground."""
