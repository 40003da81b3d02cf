"""The least radius, freely placed."""
