"""Heights of the ground, from files or by download."""
