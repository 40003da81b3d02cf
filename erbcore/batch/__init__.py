"""One plan for each municipality of a file."""
