"""What a map shows, and how it reaches Leaflet or paper."""
