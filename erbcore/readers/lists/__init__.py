"""Lists of sites, existing stations and people, made from located rows."""
