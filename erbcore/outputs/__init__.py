"""Plans out: maps, reports, GIS files and saved scenarios."""
