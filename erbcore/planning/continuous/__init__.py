"""What the planners need to let stations slide freely over level ground."""
