"""Untrusted files in, model objects out."""
