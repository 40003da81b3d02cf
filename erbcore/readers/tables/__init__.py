"""From the cells of a table to positions and amounts."""
