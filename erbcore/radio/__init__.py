"""Radio propagation and traffic."""
