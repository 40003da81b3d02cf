"""What the app keeps between visits, in SQLite files: shared links and saved work."""
