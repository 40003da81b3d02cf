"""One module a file format, each giving layers, and the table that picks one for a file."""
