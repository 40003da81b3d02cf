"""The greatest share, freely placed."""
