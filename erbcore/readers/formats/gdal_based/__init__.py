"""Formats that GDAL reads for us, from a private copy and in a child process."""
