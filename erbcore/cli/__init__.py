"""The erb command."""
