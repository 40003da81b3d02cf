"""Turns a question into solver arrays, and the solver's answer into a checked plan."""
