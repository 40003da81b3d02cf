"""A person's work in the app: a value for each town, the actions on it, and its saving. It draws nothing."""
