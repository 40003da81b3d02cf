"""What servers send as JSON, other than GeoJSON and TopoJSON."""
