"""JSON formats, parsed here so that no link in them is followed."""
