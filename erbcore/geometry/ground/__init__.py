"""Estimates over the real ground."""
