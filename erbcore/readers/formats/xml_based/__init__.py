"""XML and HTML, parsed here so that no link in them is followed."""
