"""XML and HTML, other than KML."""
