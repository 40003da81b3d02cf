"""One module a planner, and the table that picks one for a question."""
