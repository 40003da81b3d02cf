"""Sentences about plans that pages and files share."""
