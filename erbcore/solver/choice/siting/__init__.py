"""The one discrete problem: its arrays, two local searches for it, and its integer program."""
