"""Sites that cover every point of a region, chosen on witness points that are added as they are needed."""
