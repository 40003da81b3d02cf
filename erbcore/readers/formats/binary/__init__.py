"""Formats that a library unpacks for us, once their sizes are checked."""
