"""The parts of the "Your work" page."""
