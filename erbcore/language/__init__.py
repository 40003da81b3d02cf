"""Messages, units and their translations."""
