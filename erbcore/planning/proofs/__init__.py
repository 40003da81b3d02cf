"""Bounds on what freely placed stations can do, for the question as it is asked."""
