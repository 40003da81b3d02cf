"""Public data that is fetched when it is asked for, and kept."""
